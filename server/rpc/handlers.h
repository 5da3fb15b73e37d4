// One thin handler for each RPC.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "server/base/slots.h"
#include "server/observers/metrics.h"
#include "server/rpc/access.h"
#include "server/session/fleet.h"
#include "spanwise/v1/planner.grpc.pb.h"

namespace spanwise::server {

// Empty if there is none.
std::string Header(const std::multimap<grpc::string_ref, grpc::string_ref>& headers,
                   const char* name);

// Every call has a thread of its own, so one that blocks on a slow peer holds up no other. The
// slots bound their number.
class Handlers final : public v1::Planner::Service {
 public:
  using Context = grpc::ServerContext;
  using MapStream = grpc::ServerReaderWriter<v1::StreamMapResponse, v1::StreamMapRequest>;
  using StateStream = grpc::ServerReaderWriter<v1::StreamStateResponse, v1::StreamStateRequest>;

  Handlers(Access access, const Limits& limits, Fleet& fleet, Metrics& metrics)
      : access_(std::move(access)), limits_(limits), fleet_(fleet), metrics_(metrics) {}

  grpc::Status Connect(Context* context, const v1::ConnectRequest* request,
                       v1::ConnectResponse* response) override;
  grpc::Status Disconnect(Context* context, const v1::DisconnectRequest* request,
                          v1::DisconnectResponse* response) override;
  grpc::Status StreamMap(Context* context, MapStream* stream) override;
  grpc::Status StreamState(Context* context, StateStream* stream) override;
  grpc::Status SubscribeSpans(Context* context, const v1::SubscribeSpansRequest* request,
                              grpc::ServerWriter<v1::SubscribeSpansResponse>* writer) override;
  grpc::Status SetRoute(Context* context, const v1::SetRouteRequest* request,
                        v1::SetRouteResponse* response) override;
  grpc::Status ClearRoute(Context* context, const v1::ClearRouteRequest* request,
                          v1::ClearRouteResponse* response) override;
  grpc::Status Stop(Context* context, const v1::StopRequest* request,
                    v1::StopResponse* response) override;
  grpc::Status Resume(Context* context, const v1::ResumeRequest* request,
                      v1::ResumeResponse* response) override;
  grpc::Status SetSettings(Context* context, const v1::SetSettingsRequest* request,
                           v1::SetSettingsResponse* response) override;
  grpc::Status Watch(Context* context, const v1::WatchRequest* request,
                     grpc::ServerWriter<v1::WatchResponse>* writer) override;
  grpc::Status ListVehicles(Context* context, const v1::ListVehiclesRequest* request,
                            v1::ListVehiclesResponse* response) override;
  grpc::Status GetStatus(Context* context, const v1::GetStatusRequest* request,
                         v1::GetStatusResponse* response) override;
  grpc::Status Plan(Context* context, const v1::PlanRequest* request,
                    v1::PlanResponse* response) override;

  int watchers() const;

 private:
  // Identifies the caller, runs `body` with it, and counts and logs the result.
  template <typename Body>
  grpc::Status Serve(const char* method, Context& context, Body body);
  // The session that a call names, if the caller may do this to it.
  absl::StatusOr<std::shared_ptr<Session>> Reach(const Context& context, const Caller& caller,
                                                 Ability ability, const std::string& field) const;
  absl::StatusOr<Slots::Slot> AdmitStream(const Context& context, const Caller& caller,
                                          Ability ability);
  // `owner` names whose plan it is.
  absl::StatusOr<Slots::Slot> AdmitPlan(const std::string& owner);
  grpc::Status Command(const char* method, Context& context, const std::string& field,
                       const v1::SessionInput& input, v1::Cycle& cycle);

  const Access access_;
  const Limits limits_;
  Fleet& fleet_;
  Metrics& metrics_;
  Slots slots_;
};

}  // namespace spanwise::server
