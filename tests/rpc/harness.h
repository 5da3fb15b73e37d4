// A real server, a bare client of it, and a vehicle that follows its setpoints exactly.
#pragma once

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/onboard/server_process.h"
#include "proto/wire/channel.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"
#include "spanwise/link.h"
#include "spanwise/v1/planner.grpc.pb.h"

namespace spanwise::test {

using Stub = v1::Planner::Stub;
using Code = absl::StatusCode;

inline constexpr TimeNs kMillisecond = 1'000'000;

// Has the code, and a message that contains `text`.
testing::Matcher<absl::Status> Fails(Code code, const std::string& text = "");
testing::Matcher<absl::Status> Succeeds();

template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

std::unique_ptr<ServerProcess> StartServer(std::vector<std::string> flags = {});

// Polls for a condition that another process or thread is to bring about. Gives up after a minute.
bool Eventually(const std::function<bool()>& condition);

struct ShellResult {
  int exit_status = 0;
  std::string output;  // Standard output and error.
};
ShellResult Shell(const std::string& command);

// Removed with its contents when it goes out of scope.
class Folder {
 public:
  Folder();
  ~Folder() { std::filesystem::remove_all(path_); }
  std::string operator/(const std::string& name) const { return path_ / name; }
  // Returns the file's path.
  std::string Write(const std::string& name, const std::string& text) const;

 private:
  std::filesystem::path path_;
};

template <typename Request, typename Response>
struct Duplex {
  // The refusal in the answer, or the status with which the stream ended.
  absl::Status Send(const Request& request) {
    rpc->Write(request);
    return rpc->Read(&answer) ? wire::FromProto(answer.refusal()) : wire::FromGrpc(rpc->Finish());
  }

  std::unique_ptr<grpc::ClientContext> context;
  std::unique_ptr<grpc::ClientReaderWriter<Request, Response>> rpc;
  Response answer;
};

template <typename Response>
struct Subscription {
  absl::Status Next() {
    return rpc->Read(&message) ? absl::OkStatus() : wire::FromGrpc(rpc->Finish());
  }

  std::unique_ptr<grpc::ClientContext> context;
  std::unique_ptr<grpc::ClientReader<Response>> rpc;
  Response message;
};

// Makes calls about one vehicle, which it names in the header.
class Client {
 public:
  explicit Client(const Endpoint& endpoint, std::string vehicle_id = "vehicle");

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request = {}) {
    Response response;
    const grpc::Status status = (*stub_.*method)(Context().get(), request, &response);
    if (!status.ok()) return wire::FromGrpc(status);
    return response;
  }

  // Returns the lease.
  absl::StatusOr<std::string> Connect(const Settings& settings = {});
  absl::Status SetRoute(const std::vector<Vec3>& route);
  absl::Status SetKeepOut(const std::string& name, const Box& box);
  v1::VehicleStatus Status() { return Call(&Stub::GetStatus).value().status(); }
  Duplex<v1::StreamMapRequest, v1::StreamMapResponse> Map();
  Duplex<v1::StreamStateRequest, v1::StreamStateResponse> States();
  Subscription<v1::SubscribeSpansResponse> Spans(const std::string& lease = "");
  Subscription<v1::WatchResponse> Watch();  // With the map and the insight.

  // For a call that needs more control.
  std::unique_ptr<grpc::ClientContext> Context() const;
  Stub& stub() const { return *stub_; }

 private:
  Endpoint endpoint_;
  std::string vehicle_id_;
  std::unique_ptr<Stub> stub_;
};

v1::StreamStateRequest StateAt(TimeNs stamp_ns, const Vec3& position, const std::string& lease);
v1::StreamMapRequest ScanOf(const Scan& scan);

// A pillar of points, 0.3 m in radius, from z = 0 to 3.
std::vector<Vec3> Pillar(double x, double y);

// It starts at rest at (0, 0, 1), under a fence from z = 0.5 to 2, and flies in lockstep. It sees
// the obstacles within 5 m. Each tick checks its setpoint for clearance, limits and continuity.
class Vehicle {
 public:
  static constexpr TimeNs kTickNs = 20 * kMillisecond;
  static Settings Limits();

  explicit Vehicle(const Endpoint& endpoint, const std::string& id = "vehicle");

  Link& link() { return *link_; }
  const Vec3& position() const { return setpoint_.position; }
  double speed() const { return setpoint_.velocity.norm(); }
  bool arrived() const { return link_->status().phase == Phase::kArrived; }
  const std::vector<Vec3>& trail() const { return trail_; }
  const std::vector<Event>& events() const { return events_; }

  void Tick();
  void Fly(double duration_s);
  // For 60 s at most. Returns whether the condition came true.
  bool FlyUntil(const std::function<bool()>& condition);
  // Whether it comes to rest at the goal, and the server says so.
  testing::AssertionResult Reaches(const Vec3& goal);

  std::vector<Vec3> obstacles;
  bool scans = true;
  LinkConditions conditions;

 private:
  void Check(const Setpoint& next);

  std::unique_ptr<Link> link_;
  TimeNs now_ns_ = 1000 * kMillisecond;
  Setpoint setpoint_{.position = {0, 0, 1}};
  std::vector<Vec3> trail_;
  std::vector<Event> events_;
};

// The same start and limits in empty space, on the link's own threads and the real clock. The
// vehicle is its setpoint.
class LiveVehicle {
 public:
  explicit LiveVehicle(const Endpoint& endpoint);

  Link& link() { return *link_; }
  const Setpoint& setpoint() const { return setpoint_; }
  bool FlyUntil(const std::function<bool()>& condition);

 private:
  std::unique_ptr<Link> link_;
  Setpoint setpoint_{.position = {0, 0, 1}};
};

}  // namespace spanwise::test
