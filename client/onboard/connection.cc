#include "client/onboard/connection.h"

#include "core/status_macros.h"
#include "proto/wire/wire.h"

namespace spanwise {
namespace {

template <typename Rpc, typename Response>
absl::Status ReadOrFinish(Rpc& rpc, Response& response) {
  if (rpc.Read(&response)) return {};
  RETURN_IF_FAILED(wire::FromGrpc(rpc.Finish()));
  return absl::UnavailableError("the server closed the stream");
}

}  // namespace

absl::StatusOr<std::shared_ptr<Connection>> Connection::Create(const Endpoint& endpoint,
                                                               const std::string& vehicle_id) {
  RETURN_IF_FAILED(wire::ValidateVehicleId(vehicle_id));
  ASSIGN_OR_FAIL(const auto channel, OpenChannel(endpoint));
  std::shared_ptr<Connection> connection(new Connection);
  connection->endpoint_ = endpoint;
  connection->vehicle_id_ = vehicle_id;
  connection->stub_ = v1::Planner::NewStub(channel);
  return connection;
}

void Connection::Open(const std::string& lease) {
  lease_ = lease;
  v1::SubscribeSpansRequest request;
  request.set_lease(lease);
  spans_.context = NewContext(0);
  spans_.rpc = stub_->SubscribeSpans(spans_.context.get(), request);
  states_.context = NewContext(0);
  states_.rpc = stub_->StreamState(states_.context.get());
  scans_.context = NewContext(0);
  scans_.rpc = stub_->StreamMap(scans_.context.get());
}

void Connection::Cancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  for (const auto& entry : contexts_) {
    if (const auto context = entry.lock()) context->TryCancel();
  }
}

std::shared_ptr<grpc::ClientContext> Connection::NewContext(double timeout_s) {
  std::shared_ptr<grpc::ClientContext> context = NewCall(endpoint_, vehicle_id_, timeout_s);
  const std::lock_guard lock(mutex_);
  std::erase_if(contexts_, [](const auto& entry) { return entry.expired(); });
  contexts_.push_back(context);
  if (cancelled_) context->TryCancel();
  return context;
}

absl::StatusOr<v1::StreamMapResponse> Connection::ChangeMap(v1::StreamMapRequest request) {
  request.set_lease(lease_);
  const auto context = NewContext(kCallTimeoutS);
  const auto rpc = stub_->StreamMap(context.get());
  rpc->WriteLast(request, {});
  v1::StreamMapResponse response;
  RETURN_IF_FAILED(ReadOrFinish(*rpc, response));
  rpc->Finish();
  RETURN_IF_FAILED(wire::FromProto(response.refusal()));
  return response;
}

void Connection::Write(v1::StreamStateRequest& request) {
  request.set_lease(lease_);
  states_.rpc->Write(request);
}

void Connection::Write(v1::StreamMapRequest& request) {
  request.set_lease(lease_);
  scans_.rpc->Write(request);
}

absl::Status Connection::Read(v1::StreamStateResponse& response) {
  return ReadOrFinish(*states_.rpc, response);
}

absl::Status Connection::Read(v1::StreamMapResponse& response) {
  return ReadOrFinish(*scans_.rpc, response);
}

absl::Status Connection::Read(v1::SubscribeSpansResponse& response) {
  return ReadOrFinish(*spans_.rpc, response);
}

}  // namespace spanwise
