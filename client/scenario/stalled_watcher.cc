#include "client/scenario/stalled_watcher.h"

#include <grpcpp/create_channel.h>

#include "proto/wire/channel.h"
#include "spanwise/v1/planner.grpc.pb.h"

namespace spanwise::scenario {
namespace {

struct UnreadStreams {
  std::unique_ptr<v1::Planner::Stub> stub;
  std::unique_ptr<grpc::ClientContext> watch_call;
  std::unique_ptr<grpc::ClientContext> spans_call;
  std::unique_ptr<grpc::ClientReader<v1::WatchResponse>> watch;
  std::unique_ptr<grpc::ClientReader<v1::SubscribeSpansResponse>> spans;
};

}  // namespace

absl::StatusOr<std::shared_ptr<void>> OpenStalledWatcher(const std::string& address,
                                                         const std::string& vehicle_id) {
  // Without a small, fixed window, gRPC would buffer a whole flight and the server would not
  // notice.
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 1024);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const Endpoint server{.address = address};
  const auto streams = std::make_shared<UnreadStreams>();
  streams->stub = v1::Planner::NewStub(
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments));

  v1::WatchRequest request;
  request.set_include_insight(true);
  request.set_include_map(true);
  request.set_max_rate_hz(100);
  streams->watch_call = NewCall(server, vehicle_id);
  streams->watch = streams->stub->Watch(streams->watch_call.get(), request);
  if (v1::WatchResponse first; !streams->watch->Read(&first)) {
    return absl::UnavailableError("Watch ended: " + streams->watch->Finish().error_message());
  }
  streams->spans_call = NewCall(server, vehicle_id);
  streams->spans = streams->stub->SubscribeSpans(streams->spans_call.get(), {});
  if (v1::SubscribeSpansResponse first; !streams->spans->Read(&first)) {
    return absl::UnavailableError("SubscribeSpans ended: " +
                                  streams->spans->Finish().error_message());
  }
  return std::shared_ptr<void>(streams);
}

}  // namespace spanwise::scenario
