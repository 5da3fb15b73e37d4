// Tracks from outside, through the real server.
#include "proto/wire/movers.h"

#include "absl/strings/str_cat.h"
#include "server/server.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

Settings AmongMovers() {
  Settings settings = Vehicle::Limits();
  settings.mover_speed_m_s = 2.5;
  return settings;
}

Mover PersonAt(std::string id, double x) {
  return {.id = std::move(id), .position = {x, 8, 0.9}, .radius_m = 0.3, .height_m = 1.8};
}

std::vector<std::string> ListedIds(Client& client) {
  const v1::VehicleStatus status = client.Status();
  std::vector<std::string> ids;
  for (const v1::Mover& mover : status.movers()) ids.push_back(mover.id());
  return ids;
}

std::string MetricsOf(server::Server& server) {
  return Shell("curl -sS --noproxy '*' http://" + server.metrics_address() + "/metrics").output;
}

class OutsideMovers : public testing::Test {
 protected:
  static constexpr TimeNs kNowNs = 50'000 * kMillisecond;

  absl::Status SendState() { return states.Send(StateAt(kNowNs, {0, 0, 1}, lease)); }
  absl::Status Send(const std::string& movers) {
    return map.Send(Parse<v1::StreamMapRequest>("movers {" + movers + "}"));
  }
  absl::Status SendCrowd(const std::string& prefix, int count) {
    v1::StreamMapRequest request;
    for (int i = count; i > 0; --i) {
      *request.mutable_movers()->add_movers() = wire::ToProto(PersonAt(absl::StrCat(prefix, i), i));
    }
    return map.Send(request);
  }

  std::unique_ptr<ServerProcess> server = StartServer();
  Client client{{server->address()}};
  std::string lease = client.Connect(AmongMovers()).value();
  Duplex<v1::StreamStateRequest, v1::StreamStateResponse> states = client.States();
  Duplex<v1::StreamMapRequest, v1::StreamMapResponse> map = client.Map();
};

TEST_F(OutsideMovers, AreListedNearestFirstAndReplacedOrDroppedByTheirIds) {
  ASSERT_THAT(SendState(), Succeeds());
  const std::string ann = R"(id: "ann" stamp_ns: 49900000000 position_m { x: 9 z: 1 }
      velocity_m_s { y: 1 } radius_m: 0.3 height_m: 1.8 position_doubt_m: 0.1
      velocity_doubt_m_s: 0.2 lifetime_s: 5)";
  ASSERT_THAT(Send("movers {" + ann + "} movers { id: 'bo' position_m { x: 7 } }"), Succeeds());
  EXPECT_TRUE(map.answer.has_cycle());
  const v1::VehicleStatus status = client.Status();
  ASSERT_EQ(status.movers_size(), 2);
  EXPECT_EQ(status.movers(0).stamp_ns(), kNowNs);
  EXPECT_EQ(status.movers(0).lifetime_s(), 2);
  EXPECT_EQ(status.movers(1).DebugString(), Parse<v1::Mover>(ann).DebugString());

  ASSERT_THAT(Send("movers { id: 'bo' position_m { x: 12 } }"), Succeeds());
  EXPECT_THAT(ListedIds(client), testing::ElementsAre("ann", "bo"));
  ASSERT_THAT(Send("movers { id: 'ann' lifetime_s: 0 }"), Succeeds());
  EXPECT_THAT(ListedIds(client), testing::ElementsAre("bo"));
}

TEST_F(OutsideMovers, ABadMessageIsRefusedWithItsCauseAndChangesNothing) {
  const std::string good = "movers { id: 'good' position_m { x: 9 } }";
  EXPECT_THAT(Send(good), Fails(Code::kFailedPrecondition, "has sent none yet"));
  ASSERT_THAT(SendState(), Succeeds());
  const auto with = [&](const std::string& bad) { return Send(good + "movers {" + bad + "}"); };
  const Code invalid = Code::kInvalidArgument;
  EXPECT_THAT(with("id: 'a'"), Fails(invalid, "\"a\" needs position_m"));
  EXPECT_THAT(with("position_m {}"), Fails(invalid, "id has 0 bytes"));
  EXPECT_THAT(with("id: 'mover-1' position_m {}"), Fails(invalid, "tracks from the scans"));
  EXPECT_THAT(with("id: 'good' position_m {}"), Fails(invalid, "twice"));
  EXPECT_THAT(with("id: 'a' position_m { x: nan }"), Fails(invalid, "the position of a"));
  EXPECT_THAT(with("id: 'a' position_m {} radius_m: -1"), Fails(invalid, "radius_m of a"));
  EXPECT_THAT(with("id: 'a' position_m {} stamp_ns: 60000000000"),
              Fails(Code::kFailedPrecondition, "10.000 s after the latest state's"));
  const std::string stale = "movers { id: 'a' position_m { x: 9 } stamp_ns: 40000000000 }";
  EXPECT_THAT(Send(stale), Fails(Code::kFailedPrecondition, "10.000 s before the latest state's"));
  auto later = Parse<v1::StreamMapRequest>("movers {" + good + "}");
  v1::Mover::GetReflection()
      ->MutableUnknownFields(later.mutable_movers()->mutable_movers(0))
      ->AddVarint(99, 1);
  EXPECT_THAT(map.Send(later), Fails(invalid, "field number 99"));
  EXPECT_THAT(SendCrowd("a", 257), Fails(Code::kResourceExhausted, "over the limit of 256"));
  EXPECT_THAT(ListedIds(client), testing::IsEmpty());

  EXPECT_THAT(Send(good + stale), Succeeds());
  EXPECT_THAT(ListedIds(client), testing::Contains("good"));
}

TEST_F(OutsideMovers, AVehicleHoldsSoManyAndListsTheNearest) {
  ASSERT_THAT(SendState(), Succeeds());
  ASSERT_THAT(SendCrowd("a", 200), Succeeds());
  EXPECT_THAT(SendCrowd("b", 57), Fails(Code::kResourceExhausted, "257 movers from outside"));
  EXPECT_THAT(SendCrowd("a", 256), Succeeds());
  const std::vector<std::string> ids = ListedIds(client);
  ASSERT_EQ(ids.size(), 64);
  EXPECT_EQ(ids.front(), "a1");
  EXPECT_EQ(ids.back(), "a64");
}

TEST(LinkMovers, AreCountedRecordedAndVerified) {
  const Folder folder;
  const auto server = StartServer({"--record=" + folder / "flight.mcap"});
  {
    Vehicle vehicle({server->address()});
    ASSERT_THAT(vehicle.link().SetSettings(AmongMovers()), Succeeds());
    ASSERT_THAT(vehicle.link().SetRoute({{3, 0, 1}}), Succeeds());
    for (int i = 0; i < 10; ++i) {
      vehicle.Fly(0.1);
      vehicle.link().SendMovers({{PersonAt("ann", 0.1 * i)}});
    }
    vehicle.link().SendMovers({{PersonAt("", 0)}});
    vehicle.Tick();
    EXPECT_EQ(vehicle.link().status().refused_messages, 1);
    Client client({server->address()});
    EXPECT_THAT(ListedIds(client), testing::ElementsAre("ann"));
  }
  ASSERT_THAT(server->Stop(), Succeeds());
  EXPECT_THAT(Shell(SERVER_PROGRAM " --verify=" + folder / "flight.mcap").output,
              testing::HasSubstr("Verified"));
}

// Someone walks through the goal at (1, 0, 1), where the vehicle rests.
class Passerby : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_THAT(vehicle.link().SetSettings(AmongMovers()), Succeeds());
    ASSERT_THAT(vehicle.link().SetRoute({goal}), Succeeds());
    ASSERT_TRUE(vehicle.Reaches(goal));
  }

  bool WalksUntil(const std::function<bool()>& condition) {
    for (; walker.position.y() < 12; walker.position += 0.1 * walker.velocity) {
      if (condition()) return true;
      vehicle.Tick();
      vehicle.link().SendMovers({&walker, 1});
      vehicle.Fly(0.08);
    }
    return false;
  }

  const Vec3 goal{1, 0, 1};
  Mover walker{
      .id = "ann", .position = {1, -6, 1}, .velocity = {0, 1, 0}, .radius_m = 0.3, .height_m = 2};
  std::unique_ptr<server::Server> server =
      server::Server::Start({.listen = "127.0.0.1:0", .metrics_listen = "127.0.0.1:0"}).value();
  Vehicle vehicle{{server->address()}};
  Client client{{server->address()}};
};

TEST_F(Passerby, AVehicleThatHasArrivedGivesWayOnTheSameTrajectoryAndComesBack) {
  ASSERT_TRUE(WalksUntil([&] { return vehicle.link().status().phase == Phase::kGivingWay; }));
  EXPECT_EQ(vehicle.link().status().reason.cause, Cause::kYielding);
  const v1::VehicleStatus status = client.Status();
  EXPECT_TRUE(status.orders().goal_reached());
  EXPECT_EQ(wire::NamedMover(status), &status.movers(0));
  EXPECT_FALSE(WalksUntil([&] {
    return (vehicle.position() - walker.position).head<2>().norm() <
           walker.radius_m + AmongMovers().radius_m;
  }));
  EXPECT_TRUE(vehicle.Reaches(goal));
  EXPECT_EQ(vehicle.link().status().restarts, 1);
}

TEST_F(Passerby, AStoppedVehicleStaysAndItsAlarmIsInTheMetrics) {
  ASSERT_THAT(vehicle.link().Stop(), Succeeds());
  ASSERT_TRUE(
      WalksUntil([&] { return vehicle.link().status().reason.cause == Cause::kMoverAlarm; }));
  EXPECT_EQ(vehicle.link().status().phase, Phase::kStopped);
  const std::string metrics = MetricsOf(*server);
  EXPECT_THAT(metrics, testing::HasSubstr("spanwise_mover_alarms 1\n"));
  EXPECT_THAT(metrics, testing::HasSubstr("spanwise_events_total{cause=\"mover_alarm\"}"));
  EXPECT_FALSE(WalksUntil([&] { return (vehicle.position() - goal).norm() > 0.15; }));
}

// As from ADS-B, which tells of one aircraft at a time.
TEST(LinkMovers, ABurstOfSingleTracksLosesNone) {
  const auto server =
      server::Server::Start({.listen = "127.0.0.1:0", .metrics_listen = "127.0.0.1:0"}).value();
  const auto link = Link::Connect({.server = {server->address()}}, AmongMovers()).value();
  Client client({server->address()});
  link->SendState({.stamp_ns = MonotonicNow(), .position = {0, 0, 1}});
  ASSERT_TRUE(Eventually([&] { return client.Status().has_state(); }));
  for (int i = 0; i < 60; ++i) link->SendMovers({{PersonAt(absl::StrCat("a", i), i)}});
  ASSERT_EQ(link->status().dropped_messages, 0);
  EXPECT_TRUE(Eventually([&] { return ListedIds(client).size() == 60; }));
  const std::string metrics = MetricsOf(*server);
  EXPECT_THAT(metrics, testing::HasSubstr("spanwise_movers 60\n"));
  EXPECT_THAT(metrics, testing::HasSubstr("{kind=\"movers\",result=\"accepted\"}"));
}

}  // namespace
}  // namespace spanwise::test
