#include "proto/wire/health.h"

#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <future>

#include "core/status_macros.h"
#include "proto/wire/channel.h"

namespace spanwise {

absl::Status CheckHealth(const Endpoint& endpoint) {
  // These have the wire format of grpc.health.v1's messages, for which Debian ships no headers.
  using Request = google::protobuf::StringValue;
  using Response = google::protobuf::Int32Value;
  constexpr int kServing = 1;

  ASSIGN_OR_FAIL(const auto channel, OpenChannel(endpoint));
  Request request;
  request.set_value("spanwise.v1.Planner");
  Response response;
  const auto context = NewCall(endpoint, "", 2);
  const auto done = std::make_shared<std::promise<grpc::Status>>();
  std::future<grpc::Status> result = done->get_future();
  grpc::TemplatedGenericStub<Request, Response> stub(channel);
  stub.UnaryCall(context.get(), "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [done](grpc::Status status) { done->set_value(std::move(status)); });
  RETURN_IF_FAILED(wire::FromGrpc(result.get()));
  if (response.value() == kServing) return {};
  return absl::UnavailableError("the server at " + endpoint.address + " is not serving");
}

}  // namespace spanwise
