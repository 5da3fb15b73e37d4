// Settings that change while the vehicle flies. Each of its ticks checks that nothing jumps.
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

class NewSettings : public testing::Test {
 protected:
  NewSettings() {
    vehicle.obstacles = Pillar(4, 0);
    EXPECT_THAT(vehicle.link().SetRoute({goal}), Succeeds());
    EXPECT_TRUE(vehicle.FlyUntil([&] { return vehicle.speed() > 1.5; }));
  }

  absl::Status AsOperator() {
    v1::SetSettingsRequest request;
    *request.mutable_settings() = wire::ToProto(settings);
    return client.Call(&Stub::SetSettings, request).status();
  }
  v1::Settings Served() { return client.Call(&Stub::GetStatus).value().settings(); }

  const Vec3 goal{12, 0, 1};
  Settings settings = Vehicle::Limits();
  std::unique_ptr<ServerProcess> server = StartServer();
  Endpoint endpoint{server->address()};
  Vehicle vehicle{endpoint};
  Client client{endpoint};
};

TEST_F(NewSettings, SlowTheVehicleAndWidenItsBerthWithTheMapKept) {
  const std::int64_t map_bytes = client.Status().map_bytes();
  settings.max_vel_m_s = 0.8;
  settings.max_acc_m_s2 = 1;
  settings.radius_m = 0.6;
  ASSERT_THAT(vehicle.link().SetSettings(settings), Succeeds());
  EXPECT_EQ(client.Status().map_bytes(), map_bytes);
  vehicle.Fly(2.5);
  const std::size_t slow_from = vehicle.trail().size();
  ASSERT_TRUE(vehicle.Reaches(goal));
  const std::vector<Vec3>& trail = vehicle.trail();
  for (std::size_t i = slow_from; i < trail.size(); ++i) {
    ASSERT_LE((trail[i] - trail[i - 1]).cwiseAbs().maxCoeff(),
              0.8001 * ToSeconds(Vehicle::kTickNs));
    ASSERT_GE((trail[i] - Vec3(4, 0, 0)).head<2>().norm(), 0.3 + 0.59);
  }
  EXPECT_EQ(vehicle.link().status().restarts, 1) << "the take-off alone";
}

TEST_F(NewSettings, AFenceThatLeavesTheGoalOutDropsTheRoute) {
  settings.fence.max.x() = 8;
  ASSERT_THAT(AsOperator(), Succeeds());
  vehicle.Fly(3);
  EXPECT_EQ(vehicle.link().status().phase, Phase::kIdle);
  EXPECT_TRUE(vehicle.link().status().route.empty());
  EXPECT_EQ(vehicle.speed(), 0);
}

TEST_F(NewSettings, ThatAreRefusedChangeNothing) {
  const std::string before = Served().SerializeAsString();
  settings.max_vel_m_s = 1;
  settings.map_resolution_m = 0.2;
  EXPECT_THAT(AsOperator(), Fails(Code::kFailedPrecondition, "map_resolution_m"));
  settings.map_resolution_m.reset();
  settings.radius_m = -1;
  EXPECT_THAT(AsOperator(), Fails(Code::kInvalidArgument, "radius_m = -1"));
  EXPECT_EQ(Served().SerializeAsString(), before);
  EXPECT_TRUE(vehicle.Reaches(goal));
}

TEST_F(NewSettings, OfAnOperatorOutlastACutLinkAndANewServer) {
  vehicle.conditions.cut = true;
  vehicle.Fly(0.1);
  settings.max_vel_m_s = 1;
  ASSERT_THAT(AsOperator(), Succeeds());
  const std::int64_t map_bytes = client.Status().map_bytes();
  vehicle.scans = false;
  vehicle.conditions.cut = false;
  vehicle.Fly(0.3);
  ASSERT_TRUE(vehicle.link().status().connected);
  EXPECT_EQ(Served().max_vel_m_s(), 1);
  EXPECT_EQ(client.Status().map_bytes(), map_bytes);

  ASSERT_THAT(server->Restart(), Succeeds());
  ASSERT_TRUE(vehicle.FlyUntil([&] { return vehicle.link().status().reconnections == 2; }));
  EXPECT_EQ(Client(endpoint).Call(&Stub::GetStatus).value().settings().max_vel_m_s(), 1);
}

TEST_F(NewSettings, ReachAWatcherWithTheWholeMap) {
  auto watch = client.Watch();
  ASSERT_THAT(watch.Next(), Succeeds());
  const int tiles = watch.message.map().changed_size();
  ASSERT_GT(tiles, 0);
  settings.pace = 0.25;
  ASSERT_THAT(AsOperator(), Succeeds());
  do {
    ASSERT_THAT(watch.Next(), Succeeds());
  } while (!watch.message.has_settings());
  EXPECT_EQ(watch.message.settings().pace(), 0.25);
  EXPECT_EQ(watch.message.map().changed_size(), tiles);
}

}  // namespace
}  // namespace spanwise::test
