#include "server/rpc/handlers.h"

#include "absl/strings/str_cat.h"
#include "core/status_macros.h"
#include "proto/wire/rpc.h"
#include "proto/wire/wire.h"
#include "server/observers/log.h"
#include "server/rpc/watch.h"

namespace spanwise::server {
namespace {

constexpr char kWatchers[] = "watchers";
// How soon a subscriber that has left is noticed.
constexpr TimeNs kCancelPollNs = 200'000'000;

// The vehicle that a call names, in its header or in its message's `field`.
absl::StatusOr<std::string> NamedVehicle(const grpc::ServerContext& context,
                                         const std::string& field) {
  const std::string header = Header(context.client_metadata(), wire::kVehicleHeader);
  if (!header.empty() && !field.empty() && header != field) {
    return absl::InvalidArgumentError(
        absl::StrCat("vehicle_id = ", wire::Quote(field), " differs from the header ",
                     wire::kVehicleHeader, " = ", wire::Quote(header)));
  }
  std::string id = field.empty() ? header : field;
  RETURN_IF_FAILED(wire::ValidateVehicleId(id));
  return id;
}

std::string StreamsOf(const std::string& vehicle_id) {
  return absl::StrCat("streams of vehicle \"", vehicle_id, "\"");
}

// Whether the call was cancelled, or is past its deadline. gRPC is slow to say, so it is asked only
// now and then.
Abandoned CallerHasGone(const grpc::ServerContext& context) {
  constexpr TimeNs kAskEveryNs = 2'000'000;
  return [&context, gone = false, asked_ns = WallNow()]() mutable {
    if (!gone && WallNow() - asked_ns >= kAskEveryNs) {
      asked_ns = WallNow();
      gone = context.IsCancelled();
    }
    return gone;
  };
}

template <typename Response>
Response Acknowledge(v1::SessionOutput& output) {
  Response response;
  if (output.has_refusal()) response.mutable_refusal()->Swap(output.mutable_refusal());
  response.mutable_cycle()->Swap(output.mutable_cycle());
  return response;
}

// The orders that one state stream was last given.
class SentOrders {
 public:
  // The orders come in the two parts that an Engine gives, so that keep-outs need no comparing.
  void AddIfChanged(const v1::Orders& others, std::shared_ptr<const v1::Orders> keep_outs,
                    v1::StreamStateResponse& response) {
    std::string bytes = others.SerializeAsString();
    if (keep_outs == keep_outs_ && bytes == others_) return;
    *response.mutable_orders() = others;
    response.mutable_orders()->MergeFrom(*keep_outs);
    others_ = std::move(bytes);
    keep_outs_ = std::move(keep_outs);
  }

 private:
  std::string others_;
  std::shared_ptr<const v1::Orders> keep_outs_;
};

}  // namespace

std::string Header(const std::multimap<grpc::string_ref, grpc::string_ref>& headers,
                   const char* name) {
  const auto entry = headers.find(name);
  if (entry == headers.end()) return "";
  return {entry->second.data(), entry->second.size()};
}

template <typename Body>
grpc::Status Handlers::Serve(const char* method, Context& context, Body body) {
  const auto caller =
      access_.Identify(Header(context.client_metadata(), wire::kAuthorizationHeader));
  const absl::Status status = caller.ok() ? body(*caller) : caller.status();
  metrics_.CountCall(method, status);
  // The others are routine, or are in the session's log.
  if (absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status) ||
      absl::IsResourceExhausted(status) || (!status.ok() && std::string(method) == "Connect")) {
    LogRefusal(absl::StrCat(method, " from ", context.peer()), std::string(status.message()));
  }
  return wire::ToGrpc(status);
}

absl::StatusOr<std::shared_ptr<Session>> Handlers::Reach(const Context& context,
                                                         const Caller& caller, Ability ability,
                                                         const std::string& field) const {
  ASSIGN_OR_FAIL(const std::string id, NamedVehicle(context, field));
  RETURN_IF_FAILED(caller.May(ability, id));
  return fleet_.Find(id);
}

// A stream takes its slot before its first message, which may never come.
absl::StatusOr<Slots::Slot> Handlers::AdmitStream(const Context& context, const Caller& caller,
                                                  Ability ability) {
  const std::string header = Header(context.client_metadata(), wire::kVehicleHeader);
  RETURN_IF_FAILED(caller.May(ability, header));
  if (!header.empty()) RETURN_IF_FAILED(Reach(context, caller, ability, "").status());
  if (caller.role == v1::ROLE_VEHICLE) {
    return slots_.Take(StreamsOf(caller.name), kMaxStreamsPerVehicle);
  }
  if (caller.role == v1::ROLE_OPERATOR || header.empty()) {
    return slots_.Take("streams that are not a vehicle's own", 4 * limits_.max_vehicles);
  }
  return slots_.Take(StreamsOf(header), kMaxStreamsPerVehicle);
}

absl::StatusOr<Slots::Slot> Handlers::AdmitPlan(const std::string& owner) {
  if (auto own = slots_.Take("plans of " + owner, 1); own.ok()) return own;
  return slots_.Take("plans beyond the first of each vehicle or caller", kSharedPlanSlots);
}

int Handlers::watchers() const { return slots_.Count(kWatchers); }

grpc::Status Handlers::Connect(Context* context, const v1::ConnectRequest* request,
                               v1::ConnectResponse* response) {
  return Serve("Connect", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const std::string id, NamedVehicle(*context, request->vehicle_id()));
    RETURN_IF_FAILED(caller.May(Ability::kFly, id));
    v1::ConnectRequest named = *request;
    named.set_vehicle_id(id);
    ASSIGN_OR_FAIL(*response, fleet_.Connect(named));
    return {};
  });
}

grpc::Status Handlers::Disconnect(Context* context, const v1::DisconnectRequest* request,
                                  v1::DisconnectResponse* /*response*/) {
  return Serve("Disconnect", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kFly, request->vehicle_id()));
    return fleet_.Disconnect(session->id(), request->lease(), request->keep_restrictions());
  });
}

grpc::Status Handlers::StreamMap(Context* context, MapStream* stream) {
  return Serve("StreamMap", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto slot, AdmitStream(*context, caller, Ability::kCommand));
    v1::SessionInput input;
    v1::StreamMapRequest& request = *input.mutable_map();
    if (!stream->Read(&request)) return {};
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kCommand, request.vehicle_id()));
    std::optional<Session::Epoch> epoch;
    if (!request.lease().empty()) {
      ASSIGN_OR_FAIL(epoch, session->CheckLease(request.lease()));
    }
    const absl::Status may_sense = caller.May(Ability::kFly, session->id());
    do {
      request.clear_vehicle_id();
      request.clear_lease();
      const bool is_sensed = request.has_scan() || request.has_movers();
      ASSIGN_OR_FAIL(v1::SessionOutput output, is_sensed && !may_sense.ok()
                                                   ? session->Refuse(may_sense)
                                                   : session->Apply(input, epoch));
      auto response = Acknowledge<v1::StreamMapResponse>(output);
      response.set_deferred(output.deferred());
      if (!stream->Write(response)) break;
    } while (stream->Read(&request));
    return {};
  });
}

grpc::Status Handlers::StreamState(Context* context, StateStream* stream) {
  return Serve("StreamState", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto slot, AdmitStream(*context, caller, Ability::kFly));
    v1::StreamStateRequest request;
    if (!stream->Read(&request)) return {};
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kFly, request.vehicle_id()));
    ASSIGN_OR_FAIL(const Session::Epoch epoch, session->CheckLease(request.lease()));
    const std::shared_ptr<void> connected = session->HoldStateStream();
    SentOrders sent_orders;
    std::shared_ptr<const v1::Settings> sent_settings;
    v1::SessionInput input;
    do {
      input.mutable_state()->Swap(request.mutable_state());
      ASSIGN_OR_FAIL(v1::SessionOutput output, session->Apply(input, epoch));
      auto response = Acknowledge<v1::StreamStateResponse>(output);
      sent_orders.AddIfChanged(output.status().orders(), session->feed().keep_outs(), response);
      if (auto settings = session->settings(); settings != sent_settings) {
        *response.mutable_settings() = *settings;
        sent_settings = std::move(settings);
      }
      if (!stream->Write(response)) break;
    } while (stream->Read(&request));
    return {};
  });
}

grpc::Status Handlers::SubscribeSpans(Context* context, const v1::SubscribeSpansRequest* request,
                                      grpc::ServerWriter<v1::SubscribeSpansResponse>* writer) {
  return Serve("SubscribeSpans", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kWatch, request->vehicle_id()));
    std::optional<Session::Epoch> epoch;  // Set for the vehicle's own stream.
    if (!request->lease().empty()) {
      ASSIGN_OR_FAIL(epoch, session->CheckLease(request->lease()));
    }
    ASSIGN_OR_FAIL(const auto slot,
                   epoch ? slots_.Take(StreamsOf(session->id()), kMaxStreamsPerVehicle)
                         : slots_.Take(kWatchers, limits_.max_watchers));
    std::optional<std::uint64_t> place;
    while (!context->IsCancelled() && session->feed().open().ok()) {
      const auto message = session->feed().NextSpans(place, kCancelPollNs);
      if (epoch) {
        RETURN_IF_FAILED(session->CheckEpoch(*epoch));
        session->NoteHeard();  // A vehicle that still waits for its first odometry keeps its id.
      }
      if (message && !writer->Write(*message)) break;
    }
    return session->feed().open();
  });
}

grpc::Status Handlers::Command(const char* method, Context& context, const std::string& field,
                               const v1::SessionInput& input, v1::Cycle& cycle) {
  return Serve(method, context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto session, Reach(context, caller, Ability::kCommand, field));
    if (caller.role == v1::ROLE_OPERATOR) {
      Log(LogLevel::kInfo, session->id(), absl::StrCat(method, " by operator ", caller.name));
    }
    ASSIGN_OR_FAIL(const v1::SessionOutput output, session->Apply(input));
    RETURN_IF_FAILED(wire::FromProto(output.refusal()));
    cycle = output.cycle();
    return {};
  });
}

grpc::Status Handlers::SetRoute(Context* context, const v1::SetRouteRequest* request,
                                v1::SetRouteResponse* response) {
  v1::SessionInput input;
  *input.mutable_set_route() = *request;
  return Command("SetRoute", *context, request->vehicle_id(), input, *response->mutable_cycle());
}

grpc::Status Handlers::ClearRoute(Context* context, const v1::ClearRouteRequest* request,
                                  v1::ClearRouteResponse* response) {
  v1::SessionInput input;
  input.mutable_clear_route();
  return Command("ClearRoute", *context, request->vehicle_id(), input, *response->mutable_cycle());
}

grpc::Status Handlers::Stop(Context* context, const v1::StopRequest* request,
                            v1::StopResponse* response) {
  v1::SessionInput input;
  input.mutable_stop();
  return Command("Stop", *context, request->vehicle_id(), input, *response->mutable_cycle());
}

grpc::Status Handlers::Resume(Context* context, const v1::ResumeRequest* request,
                              v1::ResumeResponse* response) {
  v1::SessionInput input;
  input.mutable_resume();
  return Command("Resume", *context, request->vehicle_id(), input, *response->mutable_cycle());
}

grpc::Status Handlers::SetSettings(Context* context, const v1::SetSettingsRequest* request,
                                   v1::SetSettingsResponse* response) {
  v1::SessionInput input;
  *input.mutable_set_settings()->mutable_settings() = request->settings();
  return Command("SetSettings", *context, request->vehicle_id(), input, *response->mutable_cycle());
}

grpc::Status Handlers::Watch(Context* context, const v1::WatchRequest* request,
                             grpc::ServerWriter<v1::WatchResponse>* writer) {
  return Serve("Watch", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kWatch, request->vehicle_id()));
    RETURN_IF_FAILED(Watcher::Validate(*request));
    ASSIGN_OR_FAIL(const auto slot, slots_.Take(kWatchers, limits_.max_watchers));
    Watcher watcher(*session, *request);
    while (const auto message = watcher.Next()) {
      if (!writer->Write(*message)) break;
    }
    return session->feed().open();
  });
}

grpc::Status Handlers::ListVehicles(Context* context, const v1::ListVehiclesRequest* /*request*/,
                                    v1::ListVehiclesResponse* response) {
  return Serve("ListVehicles", *context, [&](const Caller& caller) {
    response->set_role(caller.role == v1::ROLE_UNSPECIFIED ? v1::ROLE_OPERATOR : caller.role);
    for (const auto& session : fleet_.sessions()) {
      if (caller.May(Ability::kWatch, session->id()).ok()) {
        *response->add_vehicles() = session->status();
      }
    }
    return absl::OkStatus();
  });
}

grpc::Status Handlers::GetStatus(Context* context, const v1::GetStatusRequest* request,
                                 v1::GetStatusResponse* response) {
  return Serve("GetStatus", *context, [&](const Caller& caller) -> absl::Status {
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kWatch, request->vehicle_id()));
    *response->mutable_status() = session->status();
    *response->mutable_settings() = *session->settings();
    return {};
  });
}

grpc::Status Handlers::Plan(Context* context, const v1::PlanRequest* request,
                            v1::PlanResponse* response) {
  return Serve("Plan", *context, [&](const Caller& caller) -> absl::Status {
    RETURN_IF_FAILED(caller.May(Ability::kCommand, ""));
    const Abandoned caller_has_gone = CallerHasGone(*context);
    if (request->has_scene()) {
      ASSIGN_OR_FAIL(const auto slot, AdmitPlan("caller " + caller.name));
      auto answer = PlanInScene(*request, limits_.max_map_bytes,
                                [&] { return caller_has_gone() || !fleet_.open().ok(); });
      RETURN_IF_FAILED(fleet_.open());
      ASSIGN_OR_FAIL(*response, std::move(answer));
      return {};
    }
    if (request->vehicle_id().empty() &&
        Header(context->client_metadata(), wire::kVehicleHeader).empty()) {
      return absl::InvalidArgumentError("a plan needs a scene, or a connected vehicle's id");
    }
    ASSIGN_OR_FAIL(const auto session,
                   Reach(*context, caller, Ability::kCommand, request->vehicle_id()));
    // A client that only plans keeps its id that way. An operator must not keep a dead vehicle's.
    if (caller.role != v1::ROLE_OPERATOR) session->NoteHeard();
    ASSIGN_OR_FAIL(const auto slot, AdmitPlan("vehicle " + session->id()));
    ASSIGN_OR_FAIL(*response, session->Plan(*request, caller_has_gone));
    return {};
  });
}

}  // namespace spanwise::server
