// Bad input and limits: each gets its code and a reason, and changes nothing.
#include <random>

#include "server/base/limits.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

struct BadInput {
  std::string text;
  std::string named;  // In the reason.
  Code code = Code::kInvalidArgument;
};

class Refusal : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_THAT(states.Send(StateAt(0, {0, 0, 1}, lease)), Succeeds());
    ASSERT_THAT(client.SetRoute({{5, 0, 1}}), Succeeds());
    before_ = Snapshot();
  }

  void ExpectNothingChanged() { EXPECT_EQ(Snapshot(), before_); }

  std::unique_ptr<ServerProcess> server = StartServer();
  Client client{{server->address()}};
  std::string lease = client.Connect(Vehicle::Limits()).value();
  Duplex<v1::StreamStateRequest, v1::StreamStateResponse> states = client.States();

 private:
  std::string Snapshot() {
    v1::GetStatusResponse response = client.Call(&Stub::GetStatus).value();
    response.mutable_status()->clear_state_age_s();
    return response.DebugString();
  }

  std::string before_;
};

TEST_F(Refusal, OfMapChangesLeavesTheStreamOpen) {
  const std::string pose = "pose { position_m {} } ";
  const std::string image = "width_px: 2 height_px: 2 fx_px: 1 fy_px: 1 cx_px: .5 cy_px: .5 ";
  const std::string depth = "scan { " + pose + "depth { encoding: DEPTH_ENCODING_UINT16_MM ";
  auto map = client.Map();
  const std::vector<BadInput> bad_inputs = {
      {"", "no change"},
      {"scan { points {} }", "pose or a mounting"},
      {"scan { " + pose + "}", "points or a depth image"},
      {"scan { pose {} points {} }", "position_m"},
      {"scan { pose { position_m { x: nan } } points {} }", "position"},
      {"scan { pose { position_m { y: 1e300 } } points {} }", "1e+300"},
      {"scan { pose { position_m {} orientation {} } points {} }", "quaternion"},
      {"scan { stamp_ns: -1 " + pose + "points {} }", "stamp_ns = -1"},
      {"scan { " + pose + "points { data: '12345' } }", "5 bytes"},
      {"scan { " + pose + "points { stride_bytes: 8 } }", "stride_bytes = 8"},
      {"scan { " + pose + "points { y_offset_bytes: 2 z_offset_bytes: 8 } }", "overlap"},
      {"scan { " + pose + "points { y_offset_bytes: 4 z_offset_bytes: 4294967295 } }", "fit"},
      {"scan { " + pose + "points { type: 9 } }", "type = 9"},
      {"scan { " + pose + "points {} sensor { max_range_m: inf } }", "max_range_m"},
      {"scan { " + pose + "points {} sensor { vertical_fov_rad: 1 vertical_centre_rad: 0.5 } }",
       "vertical_centre_rad = 0.5"},
      {"scan { " + pose + "points {} sensor { min_range_m: 11 } }", "min_range_m = 11"},
      {"scan { " + pose + "depth { " + image + "data: '12345678' } }", "encoding"},
      {depth + image + "data: '1234567' } }", "7 bytes"},
      {depth + image + "row_stride_bytes: 2 data: '1234' } }", "row_stride_bytes = 2"},
      {depth + "width_px: 2 height_px: 2 data: '12345678' } }", "fx_px = 0"},
      {"scan { mounting {} points {} }", "orientation", Code::kFailedPrecondition},
      {"prior { origin_m { x: inf } complete: true }", "origin_m"},
      {"prior { points { data: 'zzzzzzzzzzzz' } complete: true }", "e+35"},
      {"set_keep_out { box { min_m {} max_m {} } }", "name"},
      {"set_keep_out { name: 'a' box { min_m {} } }", "max_m"},
      {"set_keep_out { name: 'a' box { min_m { x: 2 } max_m { x: 1 } } }", "min"},
      {"remove_keep_out: 'a'", "\"a\"", Code::kNotFound}};
  for (const BadInput& bad : bad_inputs) {
    EXPECT_THAT(map.Send(Parse<v1::StreamMapRequest>(bad.text)), Fails(bad.code, bad.named))
        << bad.text;
  }
  ExpectNothingChanged();
  EXPECT_THAT(map.Send(ScanOf({.points = {{NAN, 0, 0}, {INFINITY, 0, 0}, {3e38f, 0, 0}}})),
              Succeeds());
}

TEST_F(Refusal, OfStatesLeavesTheStreamOpen) {
  const std::string still = "position_m {} velocity_m_s {} ";
  for (const BadInput& bad :
       std::vector<BadInput>{{"position_m {}", "velocity_m_s"},
                             {"position_m { z: nan } velocity_m_s {}", "position"},
                             {"position_m {} velocity_m_s { x: 1e9 }", "velocity"},
                             {still + "yaw_rad: inf", "yaw_rad"},
                             {still + "orientation {}", "quaternion"},
                             {still + "stamp_ns: -9223372036854775808", "stamp_ns"},
                             {still + "revision: 18446744073709551615", "revision"}}) {
    EXPECT_THAT(states.Send(Parse<v1::StreamStateRequest>("state { " + bad.text + " }")),
                Fails(bad.code, bad.named))
        << bad.text;
  }
  ExpectNothingChanged();
  EXPECT_THAT(states.Send(StateAt(1, {0, 0, 1}, "")), Succeeds());
}

TEST_F(Refusal, OfAConnectLeavesTheOldSession) {
  for (const BadInput& bad : std::vector<BadInput>{
           {"vehicle_id: 'other'", "differs from the header"},
           {"settings { radius_m: 0 }", "radius_m = 0"},
           {"settings { max_vel_m_s: nan }", "max_vel_m_s"},
           {"settings { solver: 7 }", "solver = 7"},
           {"settings { fence { min_m { z: 2 } max_m { z: 1 } } }", "fence"},
           {"settings { paper { search_only: true } }", "profile = paper"},
           {"settings { paper { derivative_weights: [1, 2] } }", "2 values"},
           {"settings { max_scan_map_bytes: 4000000000 }", "limit", Code::kResourceExhausted},
           {"held { revision: 1 spans { duration_ns: 1 } }", "0 control points"},
           {"held { revision: 1 }", "held spans"},
           {"orders { route_m { x: nan } }", "nan"}}) {
    auto request = Parse<v1::ConnectRequest>(bad.text);
    request.set_lease(lease);
    EXPECT_THAT(client.Call(&Stub::Connect, request).status(), Fails(bad.code, bad.named))
        << bad.text;
  }
  v1::ConnectRequest newer;
  v1::Settings::GetReflection()->MutableUnknownFields(newer.mutable_settings())->AddVarint(99, 1);
  EXPECT_THAT(client.Call(&Stub::Connect, newer).status(), Fails(Code::kInvalidArgument, "99"));
  ExpectNothingChanged();
}

TEST_F(Refusal, OfCommandsNamesTheCause) {
  EXPECT_THAT(client.SetRoute({{1, 0, 1}, {0, 0, 9}}), Fails(Code::kOutOfRange, "fence"));
  EXPECT_THAT(client.SetRoute({{INFINITY, 0, 1}}), Fails(Code::kInvalidArgument, "inf"));
  EXPECT_THAT(client.SetRoute(std::vector<Vec3>(server::kMaxWaypoints + 1, {1, 1, 1})),
              Fails(Code::kResourceExhausted, "1001 waypoints"));
  EXPECT_THAT(client.Call(&Stub::Plan).status(), Fails(Code::kInvalidArgument, "start_m"));
  Client nameless({server->address()}, "");
  EXPECT_THAT(nameless.Call(&Stub::Plan).status(), Fails(Code::kInvalidArgument, "scene"));
  EXPECT_THAT(nameless.Call(&Stub::Stop).status(), Fails(Code::kInvalidArgument, "vehicle_id"));
  EXPECT_THAT(nameless.Call(&Stub::Stop, Parse<v1::StopRequest>("vehicle_id: 'a\\n<b>'")).status(),
              Fails(Code::kInvalidArgument, "a\\n<b>"));
  EXPECT_THAT(nameless.Call(&Stub::Stop, Parse<v1::StopRequest>("vehicle_id: 'gone'")).status(),
              Fails(Code::kNotFound, "gone"));
  ExpectNothingChanged();
}

TEST_F(Refusal, OfTooManyPointsOrBytesNamesTheLimit) {
  v1::StreamMapRequest request = ScanOf({});
  std::string& data = *request.mutable_scan()->mutable_points()->mutable_data();
  data.resize(12 * (server::kMaxPoints + 1));
  auto map = client.Map();
  EXPECT_THAT(map.Send(request), Fails(Code::kResourceExhausted, "4194305 points"));
  data.resize(wire::kMaxMessageBytes);
  EXPECT_THAT(map.Send(request), Fails(Code::kResourceExhausted, "67108864"));
  ExpectNothingChanged();
}

TEST_F(Refusal, AStreamFromBeforeAReconnectIsNoLongerHeard) {
  v1::ConnectRequest request;
  request.set_lease(lease);
  *request.mutable_settings() = wire::ToProto(Vehicle::Limits());
  EXPECT_TRUE(client.Call(&Stub::Connect, request).value().resumed());
  EXPECT_THAT(states.Send(StateAt(5, {7, 7, 1}, lease)), Fails(Code::kAborted, "connected again"));
  EXPECT_EQ(client.Status().state().stamp_ns(), 0);

  auto watch = client.Watch();
  ASSERT_THAT(watch.Next(), Succeeds());
  request.mutable_settings()->set_max_vel_m_s(1);
  EXPECT_FALSE(client.Call(&Stub::Connect, request).value().resumed());
  absl::Status end;
  while (end.ok()) end = watch.Next();
  EXPECT_THAT(end, Fails(Code::kAborted, "a new session"));
}

TEST_F(Refusal, AReconnectEndsTheVehiclesOldSubscriptionAndNoOther) {
  auto old = client.Spans(lease);
  auto watcher = client.Spans();
  ASSERT_THAT(old.Next(), Succeeds());
  ASSERT_THAT(watcher.Next(), Succeeds());
  v1::ConnectRequest request;
  request.set_lease(lease);
  *request.mutable_settings() = wire::ToProto(Vehicle::Limits());
  ASSERT_TRUE(client.Call(&Stub::Connect, request).value().resumed());
  auto fresh = client.Spans(lease);
  ASSERT_THAT(fresh.Next(), Succeeds());

  // A state that holds nothing, long after the last restart was due, brings another.
  ASSERT_THAT(client.States().Send(StateAt(5000 * kMillisecond, {0, 0, 1}, lease)), Succeeds());
  EXPECT_THAT(old.Next(), Fails(Code::kAborted, "connected again"));
  for (auto* subscription : {&fresh, &watcher}) {
    ASSERT_THAT(subscription->Next(), Succeeds());
    EXPECT_TRUE(subscription->message.has_update());
  }
}

TEST(FlownBy, AValueFromALaterReleaseCountsAsAPilot) {
  const auto server = StartServer();
  Client client({server->address()});
  v1::StreamStateRequest request = StateAt(0, {0, 0, 1}, client.Connect().value());
  request.mutable_state()->set_flown_by(static_cast<v1::FlownBy>(99));
  ASSERT_THAT(client.States().Send(request), Succeeds());
  ASSERT_THAT(client.SetRoute({{5, 0, 1}}), Succeeds());
  EXPECT_EQ(client.Status().phase(), v1::PHASE_PILOTED);
  EXPECT_EQ(client.Status().revision(), 0);
}

TEST(ServerLimits, BoundVehiclesWatchersAndMapMemory) {
  const auto server = StartServer({"--max-vehicles=1", "--max-watchers=1", "--max-map-mib=1"});
  const LinkOptions options{.server = {server->address()}, .lockstep = true};
  const Settings small{.max_scan_map_bytes = 1 << 20};
  auto link = Link::Connect(options, small).value();
  link->SendState({});
  ASSERT_THAT(link->Advance(0), Succeeds());
  Client second(options.server, "second");
  EXPECT_THAT(second.Connect(small).status(), Fails(Code::kResourceExhausted, "1 vehicles"));
  std::vector<Vec3> scattered(5000);  // Small to send, but each takes a block of its own.
  for (int i = 0; i < std::ssize(scattered); ++i) scattered[i] = {100.0 * i, 5, 0};
  EXPECT_THAT(link->AddPriorMap(scattered), Fails(Code::kResourceExhausted, "1048576"));

  Client client(options.server);
  EXPECT_EQ(client.Status().map_bytes(), 0);
  auto watch = client.Watch();
  ASSERT_THAT(watch.Next(), Succeeds());
  EXPECT_THAT(client.Spans().Next(), Fails(Code::kResourceExhausted, "1 watchers"));
  // The vehicle's own subscription is no watcher.
  link->Advance(1, {.cut = true}).IgnoreError();
  EXPECT_THAT(link->Advance(2), Succeeds());
  watch.context->TryCancel();
  EXPECT_TRUE(Eventually([&] { return client.Spans().Next().ok(); }));

  link.reset();
  EXPECT_THAT(second.Connect(small).status(), Succeeds());
}

TEST(ServerLimits, BoundWhatScansStoreAndTheRecordingStillVerifies) {
  const Folder folder;
  const auto server = StartServer({"--max-map-mib=64", "--record=" + folder / "full.mcap"});
  Client client({server->address()});
  ASSERT_THAT(client.Connect().status(), Succeeds());
  ASSERT_THAT(client.SetKeepOut("crane", {{9, 9, 0}, {10, 10, 1}}), Succeeds());
  auto map = client.Map();
  std::mt19937 random(1);
  const auto coordinate = [&] {
    return static_cast<float>(230.0 * random() / std::mt19937::max() - 115);
  };
  std::vector<std::string> events;
  for (int round = 0; round < 3; ++round) {
    Scan scan = {.sensor = {.max_range_m = 200}};
    while (scan.points.size() < 131'000) {
      scan.points.push_back({coordinate(), coordinate(), coordinate()});
    }
    ASSERT_THAT(map.Send(ScanOf(scan)), Succeeds());
    for (const v1::Event& event : map.answer.cycle().events()) {
      events.push_back(event.reason().text());
    }
    EXPECT_LE(client.Status().map_bytes(), 64 << 20);
  }
  EXPECT_GT(client.Status().map_bytes(), 32 << 20);
  EXPECT_THAT(events, testing::Contains(testing::HasSubstr("memory is full")).Times(1));
  ASSERT_THAT(server->Stop(), Succeeds());
  EXPECT_THAT(Shell(SERVER_PROGRAM " --verify=" + folder / "full.mcap").output,
              testing::HasSubstr("the same output for each of 5 steps"));
}

TEST(ServerLimits, TakeAsManyKeepOutsAsConnectStates) {
  const auto server = StartServer();
  Client client({server->address()});
  const auto post = [](int i) {
    const int row = i / 32;
    const Vec3 corner(i % 32 - 16, 2 + row, 0);
    return wire::ToProto(std::to_string(i), Box{corner, corner + Vec3(0.1, 0.1, 3)});
  };
  v1::ConnectRequest request;
  for (int i = 1; i < 1024; ++i) *request.mutable_orders()->add_keep_outs() = post(i);
  const v1::ConnectResponse welcome = client.Call(&Stub::Connect, request).value();
  EXPECT_EQ(welcome.limits().max_keep_outs(), 1024);

  // The orders go to the vehicle when they change, and only then.
  auto states = client.States();
  const auto told = [&](int tick) {
    EXPECT_THAT(states.Send(StateAt(tick * kMillisecond, {0, 0, 1}, welcome.lease())), Succeeds());
    return states.answer.orders().keep_outs_size();
  };
  EXPECT_EQ(told(0), 1023);
  EXPECT_EQ(told(1), 0);
  EXPECT_THAT(client.SetKeepOut("last", {{9, -9, 0}, {9, -8, 1}}), Succeeds());
  EXPECT_EQ(told(2), 1024);
  EXPECT_THAT(client.SetKeepOut("one more", {{9, -9, 0}, {9, -8, 1}}),
              Fails(Code::kResourceExhausted, "1025 keep-outs"));
  EXPECT_EQ(told(3), 0);
  EXPECT_THAT(client.SetRoute({{5, 0, 1}}), Succeeds());
  EXPECT_EQ(told(4), 1024);
  EXPECT_EQ(client.Status().orders().keep_outs_size(), 1024);
}

TEST(MountedScan, IsPlacedByTheOdometryAtItsStamp) {
  const auto server = StartServer();
  Vehicle vehicle({server->address()});
  Link& link = vehicle.link();
  const auto yawed = [](double turns) {
    return Eigen::Quaterniond(Eigen::AngleAxisd(2 * std::numbers::pi * turns, Vec3::UnitZ()));
  };
  const std::vector<float> wall(9, 2);
  DepthFrame frame{.stamp_ns = 50 * kMillisecond,
                   .position = {0.2, 0, 0.1},
                   .orientation = yawed(0.25),
                   .width_px = 3,
                   .height_px = 3,
                   .fx_px = 10,
                   .fy_px = 10,
                   .cx_px = 1,
                   .cy_px = 1,
                   .depth_m = wall};
  link.SendState({0, {0, 0, 1}, {1, 0, 0}, yawed(0.2)});
  link.SendDepth(frame, PoseFrame::kBody);
  link.SendState({10 * kMillisecond, {0.01, 0, 1}, {1, 0, 0}, yawed(0.21)});
  // Out of order, so it must neither enter the history of poses nor end it.
  link.SendState({10 * kMillisecond - 1000, {0.3, 0, 1}, {1, 0, 0}, yawed(0.7)});
  link.SendState({100 * kMillisecond, {0.1, 0, 1}, {1, 0, 0}, yawed(0.3)});
  ASSERT_THAT(link.Advance(100 * kMillisecond), Succeeds());

  // Halfway, the body is at x = 0.05 and faces y. The camera looks to its left, along −x.
  const v1::VehicleStatus status = Client({server->address()}).Status();
  const v1::Pose& pose = status.last_scan().pose();
  EXPECT_LT((wire::FromProto(pose.position_m()) - Vec3(0.05, 0.2, 1.1)).norm(), 1e-9);
  EXPECT_LT((wire::FromProto(pose.orientation()) * Vec3::UnitX() + Vec3::UnitX()).norm(), 1e-9);
  EXPECT_NEAR(status.clearance_m(), 2.05, 0.1);
  EXPECT_NEAR(status.state().yaw_rad(), 0.6 * std::numbers::pi, 1e-9);

  const auto refusal = [&] {
    link.SendDepth(frame, PoseFrame::kBody);
    EXPECT_THAT(link.Advance(100 * kMillisecond), Succeeds());
    return link.status().last_refusal;
  };
  link.SendState({500 * kMillisecond, {0.5, 0, 1}, {1, 0, 0}});
  frame.stamp_ns = 300 * kMillisecond;
  EXPECT_THAT(refusal(), Fails(Code::kFailedPrecondition, "gap of 0.400 s"));
  link.SendState({.stamp_ns = 510 * kMillisecond, .position = {0.5, 0, 1}, .reset_count = 1});
  frame.stamp_ns = 505 * kMillisecond;
  EXPECT_THAT(refusal(), Fails(Code::kFailedPrecondition, "outside the odometry"));
}

}  // namespace
}  // namespace spanwise::test
