#include "client/station/remote.h"

#include <thread>

#include "absl/strings/str_cat.h"
#include "core/status_macros.h"
#include "proto/wire/channel.h"
#include "proto/wire/wire.h"
#include "spanwise/v1/planner.grpc.pb.h"

namespace spanwise::station {
namespace {

using Stub = v1::Planner::Stub;

constexpr double kCallTimeoutS = 3;

template <typename Response>
absl::StatusOr<v1::Cycle> CycleOf(const absl::StatusOr<Response>& response) {
  if (!response.ok()) return response.status();
  return response->cycle();
}

}  // namespace

struct Remote::Connection {
  Endpoint endpoint;
  std::unique_ptr<Stub> stub;

  absl::Status Explain(const grpc::Status& result) const {
    absl::Status status = wire::FromGrpc(result);
    if (absl::IsDeadlineExceeded(status)) {
      return absl::DeadlineExceededError(absl::StrCat("the server at ", endpoint.address,
                                                      " did not answer in ", kCallTimeoutS, " s"));
    }
    if (!absl::IsUnavailable(status)) return status;
    // gRPC's text is a chain of wrappers that ends in the cause.
    const std::string& text = result.error_message();
    const std::size_t last = text.rfind(": ");
    return absl::UnavailableError(absl::StrCat("cannot reach the server at ", endpoint.address,
                                               " (", text.substr(last == text.npos ? 0 : last + 2),
                                               ")"));
  }

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const std::string& vehicle_id, Request request = {}) const {
    if constexpr (requires { request.vehicle_id(); }) {
      RETURN_IF_FAILED(wire::ValidateVehicleId(vehicle_id));
      request.set_vehicle_id(vehicle_id);
    }
    Response response;
    const auto context = NewCall(endpoint, vehicle_id, kCallTimeoutS);
    RETURN_IF_FAILED(Explain((*stub.*method)(context.get(), request, &response)));
    return response;
  }
};

absl::StatusOr<Remote> Remote::Open(const Endpoint& endpoint) {
  ASSIGN_OR_FAIL(const auto channel, OpenChannel(endpoint));
  return Remote(std::make_shared<Connection>(Connection{endpoint, v1::Planner::NewStub(channel)}));
}

const std::string& Remote::address() const { return connection_->endpoint.address; }

absl::StatusOr<v1::ListVehiclesResponse> Remote::List() const {
  return connection_->Call(&Stub::ListVehicles, "");
}

absl::StatusOr<v1::GetStatusResponse> Remote::GetStatus(const std::string& vehicle_id) const {
  return connection_->Call(&Stub::GetStatus, vehicle_id);
}

absl::StatusOr<v1::Cycle> Remote::SetRoute(const std::string& vehicle_id,
                                           v1::SetRouteRequest request) const {
  return CycleOf(connection_->Call(&Stub::SetRoute, vehicle_id, std::move(request)));
}

absl::StatusOr<v1::Cycle> Remote::ClearRoute(const std::string& vehicle_id) const {
  return CycleOf(connection_->Call(&Stub::ClearRoute, vehicle_id));
}

absl::StatusOr<v1::Cycle> Remote::SetSettings(const std::string& vehicle_id,
                                              v1::SetSettingsRequest request) const {
  return CycleOf(connection_->Call(&Stub::SetSettings, vehicle_id, std::move(request)));
}

absl::StatusOr<v1::Cycle> Remote::Stop(const std::string& vehicle_id) const {
  return CycleOf(connection_->Call(&Stub::Stop, vehicle_id));
}

absl::StatusOr<v1::Cycle> Remote::Resume(const std::string& vehicle_id) const {
  return CycleOf(connection_->Call(&Stub::Resume, vehicle_id));
}

absl::StatusOr<v1::Cycle> Remote::ChangeMap(const std::string& vehicle_id,
                                            v1::StreamMapRequest request) const {
  RETURN_IF_FAILED(wire::ValidateVehicleId(vehicle_id));
  request.set_vehicle_id(vehicle_id);
  const auto context = NewCall(connection_->endpoint, vehicle_id, kCallTimeoutS);
  const auto stream = connection_->stub->StreamMap(context.get());
  v1::StreamMapResponse response;
  const bool answered = stream->Write(request) && stream->Read(&response);
  stream->WritesDone();
  const grpc::Status ending = stream->Finish();
  if (!answered) {
    RETURN_IF_FAILED(connection_->Explain(ending));
    return absl::AbortedError("the vehicle's session ended");
  }
  RETURN_IF_FAILED(wire::FromProto(response.refusal()));
  return response.cycle();
}

absl::Status Remote::Watch(const v1::WatchRequest& request, const OnWatch& on_watch,
                           const OnSpans& on_spans) const {
  RETURN_IF_FAILED(wire::ValidateVehicleId(request.vehicle_id()));
  const auto watch_call = NewCall(connection_->endpoint, request.vehicle_id());
  const auto spans_call = NewCall(connection_->endpoint, request.vehicle_id());
  const auto watch = connection_->stub->Watch(watch_call.get(), request);

  grpc::Status spans_ending;
  std::thread subscriber;
  if (on_spans) {
    subscriber = std::thread([&] {
      v1::SubscribeSpansRequest subscription;
      subscription.set_vehicle_id(request.vehicle_id());
      const auto spans = connection_->stub->SubscribeSpans(spans_call.get(), subscription);
      for (v1::SubscribeSpansResponse response; spans->Read(&response);) on_spans(response);
      spans_ending = spans->Finish();
      watch_call->TryCancel();  // Or the watcher would go on showing an old trajectory.
    });
  }
  bool wanted = true;
  for (v1::WatchResponse response; wanted && watch->Read(&response);) wanted = on_watch(response);
  if (!wanted) watch_call->TryCancel();
  const grpc::Status ending = watch->Finish();
  if (subscriber.joinable()) {
    spans_call->TryCancel();
    subscriber.join();
  }
  if (!wanted) return absl::OkStatus();
  const bool spans_ended_first = on_spans && ending.error_code() == grpc::StatusCode::CANCELLED;
  return connection_->Explain(spans_ended_first ? spans_ending : ending);
}

}  // namespace spanwise::station
