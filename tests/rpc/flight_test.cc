// Whole flights through a real server.
#include <map>
#include <thread>

#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

class Flight : public testing::Test {
 protected:
  Flight() { vehicle.obstacles = Pillar(6, 0); }

  void TakeOff(const std::vector<Vec3>& route) {
    ASSERT_THAT(vehicle.link().SetRoute(route), Succeeds());
    ASSERT_TRUE(vehicle.FlyUntil([&] { return vehicle.speed() > 1.5; }));
  }

  double NearestApproach(const Box& box) const {
    double nearest_m = kInfinity;
    for (const Vec3& point : vehicle.trail()) {
      nearest_m = std::min(nearest_m, (box.Clamp(point) - point).norm());
    }
    return nearest_m;
  }

  const Vec3 goal{12, 0, 1};
  std::unique_ptr<ServerProcess> server = StartServer();
  Endpoint endpoint{server->address()};
  Vehicle vehicle{endpoint};
  Client client{endpoint};
};

TEST_F(Flight, AWatcherSeesTheWholeFlight) {
  auto watch = client.Watch();
  ASSERT_THAT(watch.Next(), Succeeds());
  EXPECT_EQ(watch.message.settings().fence().max_m().z(), 2);
  EXPECT_EQ(watch.message.status().phase(), v1::PHASE_IDLE);

  std::map<std::uint64_t, MapTile> tiles;
  std::vector<v1::Event> events(watch.message.events().begin(), watch.message.events().end());
  const auto watch_until = [&](const std::function<bool()>& condition) {
    while (watch.Next().ok()) {
      for (const auto& tile : watch.message.map().changed())
        tiles[tile.id()] = wire::FromProto(tile);
      for (const std::uint64_t id : watch.message.map().removed_ids()) tiles.erase(id);
      events.insert(events.end(), watch.message.events().begin(), watch.message.events().end());
      if (condition()) return true;
    }
    return false;
  };

  TakeOff({goal});
  ASSERT_TRUE(watch_until([&] { return watch.message.insight().committed_m_size() > 0; }));
  EXPECT_TRUE(watch.message.status().connected());
  EXPECT_EQ(watch.message.status().last_scan().sensor().max_range_m(), 5);
  ASSERT_TRUE(vehicle.Reaches(goal));
  ASSERT_TRUE(watch_until(
      [&] { return watch.message.status().phase() == v1::PHASE_ARRIVED && !tiles.empty(); }));
  for (std::size_t i = 0; i < events.size(); ++i) EXPECT_EQ(events[i].sequence(), i + 1);
  EXPECT_EQ(events.back().phase(), v1::PHASE_ARRIVED);
  for (const auto& entry : tiles) {
    for (const Eigen::Vector3f& point : entry.second.points) {
      const Vec3 world = entry.second.origin + point.cast<double>();
      ASSERT_NEAR(std::hypot(world.x() - 6, world.y()), 0.3, 0.1);
    }
  }
  ASSERT_THAT(vehicle.link().ClearScans(), Succeeds());
  EXPECT_TRUE(watch_until([&] { return tiles.empty(); }));
  EXPECT_EQ(vehicle.link().status().refused_updates, 0);
}

TEST_F(Flight, ASubscriberThatJoinsLateRebuildsWhatTheVehicleFlies) {
  TakeOff({goal});
  const std::size_t joined = vehicle.trail().size();
  auto spans = client.Spans();
  ASSERT_THAT(spans.Next(), Succeeds());
  std::uint64_t revision = spans.message.snapshot().revision();
  Trajectory trajectory = wire::FromProto(spans.message.snapshot().spans()).value();
  ASSERT_TRUE(vehicle.Reaches(goal));
  while (revision < vehicle.link().trajectory().held().revision) {
    ASSERT_THAT(spans.Next(), Succeeds());
    const TrajectoryUpdate update = wire::FromProto(spans.message.update()).value();
    ASSERT_EQ(update.base_revision, std::exchange(revision, update.revision));
    Splice(update.spans, trajectory);
  }
  for (std::size_t i = joined; i < vehicle.trail().size(); ++i) {
    const TimeNs time_ns = 1000 * kMillisecond + static_cast<TimeNs>(i + 1) * Vehicle::kTickNs;
    ASSERT_EQ(Evaluate(trajectory, time_ns).position, vehicle.trail()[i]);
  }
}

TEST_F(Flight, LockstepGivesTheSameFlightBesideAnyWatcherOrVehicle) {
  const auto fly = [&](Vehicle& flier) {
    flier.obstacles = Pillar(6, 0);
    flier.conditions = {.uplink_delay_ns = 40 * kMillisecond, .downlink_delay_ns = kMillisecond};
    EXPECT_THAT(flier.link().SetRoute({goal}), Succeeds());
    EXPECT_TRUE(flier.Reaches(goal));
  };
  const auto watch = client.Watch();
  Vehicle twin(endpoint, "twin");
  std::thread other([&] { fly(twin); });
  fly(vehicle);
  other.join();
  EXPECT_TRUE(vehicle.trail() == twin.trail());
}

TEST_F(Flight, AWatcherThatStopsReadingHoldsNothingUp) {
  // Far more than the transport buffers, so the server's write to the watcher blocks.
  std::vector<Vec3> ground;
  for (int i = 0; i < 1000; ++i) {
    for (int j = 0; j < 1000; ++j) ground.emplace_back(0.3 * i, 0.3 * j, -20);
  }
  ASSERT_THAT(vehicle.link().AddPriorMap(ground), Succeeds());
  Client stalled(endpoint);
  auto watch = stalled.Watch();
  auto spans = stalled.Spans();
  ASSERT_THAT(watch.Next(), Succeeds());
  EXPECT_GT(watch.message.map().changed_size(), 0);
  EXPECT_LT(watch.message.ByteSizeLong(), 2 << 20);
  TakeOff({goal});
  ASSERT_TRUE(vehicle.Reaches(goal));
  while (watch.message.status().phase() != v1::PHASE_ARRIVED) ASSERT_THAT(watch.Next(), Succeeds());
  const auto still_stalled = stalled.Watch();
  EXPECT_THAT(server->Stop(), Succeeds());
}

TEST_F(Flight, LateUpdatesAreRefusedAndTheFlightStaysContinuous) {
  TakeOff({goal});
  vehicle.conditions.downlink_delay_ns = 300 * kMillisecond;
  ASSERT_TRUE(vehicle.Reaches(goal));
  EXPECT_GT(vehicle.link().status().refused_updates, 0);
  EXPECT_EQ(vehicle.link().status().restarts, 1);
  EXPECT_GE(client.Status().commit_horizon_s(), 0.3);
}

TEST_F(Flight, AfterACutTheVehicleHoversAndResumesItsSession) {
  TakeOff({goal});
  vehicle.conditions.cut = true;
  vehicle.Fly(5);
  EXPECT_EQ(vehicle.speed(), 0);
  EXPECT_THAT(vehicle.link().SetRoute({{1, 1, 1}}), Fails(Code::kUnavailable, "cut"));
  EXPECT_THAT(vehicle.link().Stop(), Fails(Code::kUnavailable));

  vehicle.conditions.cut = false;
  vehicle.Fly(2);
  EXPECT_EQ(client.Status().phase(), v1::PHASE_STOPPED);
  ASSERT_THAT(client.Call(&Stub::Resume).status(), Succeeds());
  EXPECT_TRUE(vehicle.Reaches(goal));
  EXPECT_EQ(vehicle.link().status().reconnections, 1);
}

TEST_F(Flight, ARestartedServerGetsThePriorMapAndAnOperatorsOrders) {
  const Box keep_out{{8.5, -1, 0}, {9, 4, 3}};
  const Vec3 waypoint{2, 2, 1};
  vehicle.scans = false;
  ASSERT_THAT(vehicle.link().AddPriorMap(vehicle.obstacles, true), Succeeds());
  ASSERT_THAT(client.SetKeepOut("crane", keep_out), Succeeds());
  ASSERT_THAT(client.SetRoute({waypoint, goal}), Succeeds());
  ASSERT_TRUE(vehicle.FlyUntil([&] { return vehicle.position().x() > 3.5; }));
  const std::int64_t map_bytes = client.Status().map_bytes();
  ASSERT_GT(map_bytes, 0);

  ASSERT_THAT(server->Restart(), Succeeds());
  vehicle.Fly(0.1);
  EXPECT_GT(vehicle.speed(), 1);
  const v1::VehicleStatus status = Client(endpoint).Status();
  EXPECT_EQ(wire::FromProto(status.orders().route_m()), std::vector<Vec3>{goal});
  EXPECT_EQ(status.map_bytes(), map_bytes);
  ASSERT_TRUE(vehicle.Reaches(goal));
  EXPECT_GE(NearestApproach(keep_out), 0.3);
  EXPECT_EQ(vehicle.link().status().restarts, 1);
}

TEST_F(Flight, ARequestedStopOutlivesTheServer) {
  TakeOff({goal});
  ASSERT_THAT(client.Call(&Stub::Stop).status(), Succeeds());
  vehicle.Tick();
  server->Kill();
  vehicle.Fly(3);
  EXPECT_FALSE(vehicle.link().status().connected);
  const Vec3 resting = vehicle.position();
  ASSERT_THAT(server->Restart(), Succeeds());
  vehicle.Fly(2);
  EXPECT_EQ(vehicle.link().status().phase, Phase::kStopped);
  EXPECT_EQ(vehicle.position(), resting);
  ASSERT_THAT(vehicle.link().Resume(), Succeeds());
  EXPECT_TRUE(vehicle.Reaches(goal));
}

TEST_F(Flight, OnlyClearRouteCancelsARouteAndItDoesNotEndAStop) {
  TakeOff({goal});
  EXPECT_THAT(client.SetRoute({}), Fails(Code::kInvalidArgument));
  EXPECT_EQ(client.Call(&Stub::ClearRoute).value().cycle().phase(), v1::PHASE_STOPPING);
  vehicle.Fly(3);
  EXPECT_EQ(vehicle.speed(), 0);
  EXPECT_EQ(vehicle.link().status().phase, Phase::kIdle);
  EXPECT_TRUE(vehicle.link().status().route.empty());
  ASSERT_THAT(client.Call(&Stub::Stop).status(), Succeeds());
  EXPECT_EQ(client.Call(&Stub::ClearRoute).value().cycle().phase(), v1::PHASE_STOPPED);
}

TEST_F(Flight, AWatcherLearnsThatTheTrajectoryWasDroppedForAPilot) {
  TakeOff({goal});
  auto spans = client.Spans();
  ASSERT_THAT(spans.Next(), Succeeds());
  ASSERT_GT(spans.message.snapshot().spans_size(), 0);
  vehicle.link().SendState({.stamp_ns = client.Status().state().stamp_ns() + Vehicle::kTickNs,
                            .position = vehicle.position(),
                            .flown_by = FlownBy::kPilot});
  ASSERT_THAT(vehicle.link().Advance(client.Status().state().stamp_ns() + Vehicle::kTickNs),
              Succeeds());
  ASSERT_THAT(spans.Next(), Succeeds());
  EXPECT_TRUE(spans.message.has_snapshot());
  EXPECT_EQ(spans.message.snapshot().spans_size(), 0);
}

TEST_F(Flight, ARouteMayHaveAsManyPointsAsTheServerStates) {
  const int most =
      Client({server->address()}, "other").Call(&Stub::Connect).value().limits().max_waypoints();
  std::vector<Vec3> route;
  for (int i = 1; i <= most; ++i) route.emplace_back(4.0 * i / most, 0, 1);
  TakeOff(route);
  EXPECT_TRUE(vehicle.Reaches(route.back()));
}

TEST_F(Flight, ASecondClientCannotTakeTheId) {
  TakeOff({goal});
  EXPECT_THAT(client.Connect().status(), Fails(Code::kAlreadyExists, "another client"));
  EXPECT_THAT(Link::Connect({.server = {server->address()}, .connect_timeout_s = 0.1}, {}).status(),
              Fails(Code::kAlreadyExists, "another client"));
  EXPECT_THAT(client.States().Send(StateAt(0, {9, 9, 1}, "guess")),
              Fails(Code::kFailedPrecondition, "lease"));
  EXPECT_THAT(client.Call(&Stub::Disconnect).status(), Fails(Code::kFailedPrecondition, "lease"));
  EXPECT_TRUE(vehicle.Reaches(goal));
  EXPECT_EQ(vehicle.link().status().reconnections, 0);
}

TEST_F(Flight, OneBadScanOrStateDoesNotEndIt) {
  TakeOff({goal});
  vehicle.link().SendScan({.orientation = {0, 0, 0, 0}});
  vehicle.link().SendState({.position = {NAN, 0, 0}});
  EXPECT_TRUE(vehicle.Reaches(goal));
  const LinkStatus status = vehicle.link().status();
  EXPECT_EQ(status.refused_messages, 2);
  EXPECT_THAT(status.last_refusal, Fails(Code::kInvalidArgument, "position"));
  EXPECT_EQ(status.reconnections, 0);
}

TEST_F(Flight, AStateThatIsJustOutOfOrderIsDroppedAndChangesNothing) {
  Vehicle twin(endpoint, "twin");
  twin.obstacles = vehicle.obstacles;
  for (Vehicle* flier : {&vehicle, &twin}) {
    ASSERT_THAT(flier->link().SetRoute({goal}), Succeeds());
    flier->Fly(2);
  }
  ASSERT_GT(vehicle.speed(), 1);
  const TimeNs latest_ns = client.Status().state().stamp_ns();
  vehicle.link().SendState({.stamp_ns = latest_ns - 1000, .position = vehicle.position()});
  ASSERT_THAT(vehicle.link().Advance(latest_ns), Succeeds());
  EXPECT_THAT(vehicle.link().status().last_refusal, Fails(Code::kFailedPrecondition));
  EXPECT_EQ(client.Status().state().stamp_ns(), latest_ns);

  ASSERT_TRUE(vehicle.Reaches(goal));
  ASSERT_TRUE(twin.Reaches(goal));
  EXPECT_TRUE(vehicle.trail() == twin.trail());
  EXPECT_EQ(vehicle.link().status().reconnections, 0);
}

TEST_F(Flight, AfterAPilotHasTakenOverItStartsAgain) {
  TakeOff({{3, 0, 1}});
  ASSERT_TRUE(vehicle.Reaches({3, 0, 1}));
  vehicle.Fly(1);
  vehicle.link().trajectory().Clear();
  ASSERT_THAT(vehicle.link().SetRoute({goal}), Succeeds());
  EXPECT_TRUE(vehicle.Reaches(goal));
  EXPECT_EQ(vehicle.link().status().restarts, 2);
}

TEST(LiveFlight, ReconnectsByItselfAndArrives) {
  const auto server = StartServer();
  LiveVehicle vehicle({server->address()});
  Link& link = vehicle.link();
  EXPECT_THAT(link.Advance(0), Fails(Code::kFailedPrecondition));
  const Vec3 goal{3, 0, 1};
  ASSERT_THAT(link.SetRoute({goal}), Succeeds());
  ASSERT_TRUE(vehicle.FlyUntil([&] { return vehicle.setpoint().position.x() > 0.2; }));
  server->Kill();
  ASSERT_TRUE(vehicle.FlyUntil([&] { return !link.status().connected; }));
  ASSERT_THAT(server->Restart(), Succeeds());
  ASSERT_TRUE(vehicle.FlyUntil([&] { return link.status().phase == Phase::kArrived; }));
  EXPECT_LT((vehicle.setpoint().position - goal).norm(), 0.15);
  EXPECT_GE(link.status().reconnections, 1);
}

TEST(LiveFlight, WaitsForTheIdOfItsLastRunAndInheritsItsStop) {
  const auto server = StartServer();
  const LinkOptions options = {
      .server = {server->address()}, .connect_timeout_s = 60, .keep_restrictions = true};
  ASSERT_THAT(Link::Connect(options, {}).value()->Stop(), Succeeds());
  ASSERT_THAT(Link::Connect(options, {}).status(),
              Succeeds());  // Gone before it hears of the stop.
  Client client(options.server);
  {
    const auto link = Link::Connect(options, {}).value();
    EXPECT_TRUE(client.Status().orders().stop_requested());
    ASSERT_THAT(link->Resume(), Succeeds());
  }
  EXPECT_THAT(client.Call(&Stub::GetStatus).status(), Fails(Code::kNotFound));
}

TEST(OneShotPlan, IsTheSameOnAVehiclesMapAndInAScene) {
  const auto server = StartServer();
  Vehicle vehicle({server->address()});
  const std::vector<Vec3> pillar = Pillar(3, 0);
  ASSERT_THAT(vehicle.link().AddPriorMap(pillar, true), Succeeds());
  const PlanRequest task{.start = {0, 0, 1}, .route = {{6, 0, 1}}};
  const PlanResult result = vehicle.link().Plan(task).value();
  ASSERT_FALSE(result.trajectory.empty());
  for (TimeNs time_ns = 0; time_ns < result.trajectory.back().end_ns(); time_ns += kMillisecond) {
    const Vec3 position = Evaluate(result.trajectory, time_ns).position;
    ASSERT_GT(std::hypot(position.x() - 3, position.y()), 0.58);
  }
  EXPECT_LT((Evaluate(result.trajectory, ToNanos(100)).position - task.route[0]).norm(), 1e-6);

  v1::PlanRequest request = wire::ToProto(task);
  *request.mutable_scene()->mutable_settings() = wire::ToProto(Vehicle::Limits());
  *request.mutable_scene()->mutable_obstacles() = wire::Pack(pillar);
  Client client({server->address()}, "");
  const PlanResult in_scene = wire::FromProto(client.Call(&Stub::Plan, request).value()).value();
  ASSERT_EQ(in_scene.trajectory.size(), result.trajectory.size());
  for (std::size_t i = 0; i < result.trajectory.size(); ++i) {
    EXPECT_TRUE(in_scene.trajectory[i].points == result.trajectory[i].points) << "span " << i;
  }

  *request.mutable_scene()->add_keep_outs() = wire::ToProto(Box{{5, -1, 0}, {7, 1, 3}});
  const v1::PlanResponse refused = client.Call(&Stub::Plan, request).value();
  EXPECT_EQ(refused.refusal().cause(), v1::CAUSE_GOAL_IN_OBSTACLE);
  EXPECT_TRUE(refused.spans().empty());
}

}  // namespace
}  // namespace spanwise::test
