// A station whose server misbehaves or is of a later release, and its judgement of a stop.
#include <gmock/gmock.h>
#include <grpcpp/server_builder.h>
#include <gtest/gtest.h>

#include <condition_variable>
#include <mutex>

#include "client/station/fleet.h"
#include "client/station/held.h"
#include "client/station/verdict.h"
#include "proto/wire/wire.h"
#include "spanwise/v1/planner.grpc.pb.h"

namespace spanwise::station {
namespace {

// The real server cannot be made to fail in listing alone. This one lists "old" at first. Later
// lists wait for a stop, and then fail, or have "new" as well.
class SlowLister final : public v1::Planner::Service {
 public:
  explicit SlowLister(bool fails) : fails_(fails) {
    int port = 0;
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                  .RegisterService(this)
                  .BuildAndStart();
    address = "127.0.0.1:" + std::to_string(port);
  }

  grpc::Status ListVehicles(grpc::ServerContext* context,
                            const v1::ListVehiclesRequest* /*request*/,
                            v1::ListVehiclesResponse* response) override {
    std::unique_lock lock(mutex_);
    response->add_vehicles()->set_vehicle_id("old");
    if (!std::exchange(has_listed_, true)) return grpc::Status::OK;
    if (!stop_.wait_until(lock, context->deadline(), [this] { return !stopped_.empty(); }) ||
        fails_)
      return {grpc::StatusCode::INTERNAL, "no list"};
    response->add_vehicles()->set_vehicle_id("new");
    return grpc::Status::OK;
  }

  grpc::Status Stop(grpc::ServerContext* /*context*/, const v1::StopRequest* request,
                    v1::StopResponse* /*response*/) override {
    const std::lock_guard lock(mutex_);
    stopped_.push_back(request->vehicle_id());
    stop_.notify_all();
    return grpc::Status::OK;
  }

  std::vector<std::string> stopped() {
    const std::lock_guard lock(mutex_);
    return stopped_;
  }

  std::string address;

 private:
  const bool fails_;
  std::mutex mutex_;
  std::condition_variable stop_;
  bool has_listed_ = false;
  std::vector<std::string> stopped_;
  std::unique_ptr<grpc::Server> server_;
};

TEST(StopAll, StopsTheKnownVehiclesBeforeTheListComesAndThenTheNewOnes) {
  SlowLister server(/*fails=*/false);
  const auto fleet = Fleet::Open({{.address = server.address}}).value();
  ASSERT_TRUE(fleet->Survey().ok());
  EXPECT_EQ(fleet->StopAll().size(), 2);
  EXPECT_THAT(server.stopped(), ::testing::ElementsAre("old", "new"));
}

TEST(StopAll, StopsTheKnownVehiclesOfAServerThatGivesNoList) {
  SlowLister server(/*fails=*/true);
  const auto fleet = Fleet::Open({{.address = server.address}}).value();
  ASSERT_TRUE(fleet->Survey().ok());
  const std::vector<Fleet::Stopped> stopped = fleet->StopAll();
  ASSERT_EQ(stopped.size(), 1);
  EXPECT_TRUE(stopped[0].answer.ok());
  EXPECT_THAT(server.stopped(), ::testing::ElementsAre("old"));
  EXPECT_EQ(fleet->Snapshot().servers(0).fault(), "no list");
}

TEST(HeldTrajectory, ShowsNoSpansAfterAnUpdateOfAnUnknownKind) {
  const auto spans_shown = [](int kind) {
    v1::TrajectoryUpdate update;
    update.set_kind(static_cast<v1::UpdateKind>(kind));
    Span hover{.duration_ns = 1'000'000'000};
    hover.points.fill(Vec3::Zero());
    *update.mutable_spans() = wire::ToProto(Trajectory{hover});
    HeldTrajectory held;
    held.Apply(update);
    page::Frame frame;
    held.AddChangeTo(frame);
    return frame.held().spans_size();
  };
  EXPECT_EQ(spans_shown(v1::UPDATE_KIND_RESTART), 1);
  EXPECT_EQ(spans_shown(v1::UpdateKind_MAX + 1), 0);
}

TEST(Verdict, AStopBrakesOnlyALinkedVehicleThatThePlannerFlies) {
  const auto doubt = [](v1::Phase phase, bool connected, double age_s) {
    v1::VehicleStatus status;
    status.mutable_state();
    status.set_phase(phase);
    status.set_connected(connected);
    status.set_state_age_s(age_s);
    return std::string(CheckBrakes(status).message());
  };
  EXPECT_EQ(doubt(v1::PHASE_STOPPING, true, 0), "");
  EXPECT_THAT(doubt(v1::PHASE_PILOTED, true, 0), ::testing::HasSubstr("pilot"));
  EXPECT_THAT(doubt(v1::PHASE_STOPPING, false, 0), ::testing::HasSubstr("no link"));
  EXPECT_THAT(doubt(v1::PHASE_STOPPING, true, 9), ::testing::HasSubstr("silent"));
}

}  // namespace
}  // namespace spanwise::station
