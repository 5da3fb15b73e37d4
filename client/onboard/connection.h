// One connection of a vehicle to a server, from Connect until it fails.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/wire/channel.h"
#include "spanwise/v1/planner.grpc.pb.h"

namespace spanwise {

// Every method blocks. Each stream may have one thread that writes and one that reads. Cancel(),
// Call() and ChangeMap() are for any thread.
class Connection {
 public:
  // Only a server that hangs takes this long. One that has gone is noticed by keepalive.
  static constexpr double kCallTimeoutS = 60;

  template <typename Request, typename Response>
  using Method = grpc::Status (v1::Planner::Stub::*)(grpc::ClientContext*, const Request&,
                                                     Response*);

  // Sends nothing yet.
  static absl::StatusOr<std::shared_ptr<Connection>> Create(const Endpoint& endpoint,
                                                            const std::string& vehicle_id);
  ~Connection() { Cancel(); }

  // Opens the three streams.
  void Open(const std::string& lease);
  // Makes all that is under way fail, and all that is to come.
  void Cancel();

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(Method<Request, Response> method, const Request& request,
                                double timeout_s = kCallTimeoutS) {
    Response response;
    const grpc::Status status = (*stub_.*method)(NewContext(timeout_s).get(), request, &response);
    if (!status.ok()) return wire::FromGrpc(status);
    return response;
  }

  // Sends one change on a stream of its own, so that it does not queue behind scans. A refusal is
  // an error.
  absl::StatusOr<v1::StreamMapResponse> ChangeMap(v1::StreamMapRequest request);

  // A write that fails shows in the next read.
  void Write(v1::StreamStateRequest& request);
  void Write(v1::StreamMapRequest& request);
  absl::Status Read(v1::StreamStateResponse& response);
  absl::Status Read(v1::StreamMapResponse& response);
  absl::Status Read(v1::SubscribeSpansResponse& response);

 private:
  template <typename Rpc>
  struct Stream {
    std::shared_ptr<grpc::ClientContext> context;
    std::unique_ptr<Rpc> rpc;
  };

  Connection() = default;
  std::shared_ptr<grpc::ClientContext> NewContext(double timeout_s);

  Endpoint endpoint_;
  std::string vehicle_id_;
  std::string lease_;
  std::unique_ptr<v1::Planner::Stub> stub_;
  Stream<grpc::ClientReaderWriter<v1::StreamStateRequest, v1::StreamStateResponse>> states_;
  Stream<grpc::ClientReaderWriter<v1::StreamMapRequest, v1::StreamMapResponse>> scans_;
  Stream<grpc::ClientReader<v1::SubscribeSpansResponse>> spans_;

  std::mutex mutex_;  // Guards the two below.
  std::vector<std::weak_ptr<grpc::ClientContext>> contexts_;
  bool cancelled_ = false;
};

}  // namespace spanwise
