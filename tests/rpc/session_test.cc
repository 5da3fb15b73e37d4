// The server's parts, without the transport.
#include <atomic>
#include <thread>

#include "proto/wire/wire.h"
#include "server/rpc/watch.h"
#include "server/session/fleet.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

v1::ConnectRequest ConnectAs(const std::string& id) {
  v1::ConnectRequest request;
  request.set_vehicle_id(id);
  request.mutable_settings()->set_unknown(v1::UNKNOWN_SPACE_FREE);
  *request.mutable_orders()->mutable_route_m() = wire::ToProto(std::vector<Vec3>{{9, 0, 1}});
  return request;
}

v1::SessionInput StateInput(TimeNs stamp_ns) {
  v1::SessionInput input;
  *input.mutable_state() = StateAt(stamp_ns, {0, 0, 1}, "").state();
  return input;
}

TEST(Feed, SkipsASlowSubscriberForwardToASnapshot) {
  server::Feed feed;
  const auto publish = [&](std::uint64_t revision) {
    v1::SessionOutput output;
    output.mutable_status()->set_revision(revision);
    output.mutable_update()->set_revision(revision);
    output.mutable_update()->set_base_revision(revision - 1);
    Span span{.start_ns = static_cast<TimeNs>(revision)};
    span.points.fill(Vec3::Zero());
    feed.Publish(output, {span});
  };
  publish(1);
  std::optional<std::uint64_t> quick;
  EXPECT_EQ(feed.NextSpans(quick, 0).value().snapshot().revision(), 1);
  std::optional<std::uint64_t> slow = quick;
  const std::uint64_t last = server::Feed::kKeptUpdates + 2;
  for (std::uint64_t revision = 2; revision <= last; ++revision) {
    publish(revision);
    EXPECT_EQ(feed.NextSpans(quick, 0).value().update().revision(), revision);
  }
  const v1::TrajectorySnapshot snapshot = feed.NextSpans(slow, 0).value().snapshot();
  EXPECT_EQ(snapshot.revision(), last);
  EXPECT_EQ(snapshot.spans(0).start_ns(), last);
  EXPECT_FALSE(feed.NextSpans(slow, 0));
}

TEST(Feed, FollowsARollbackOrADropWithASnapshot) {
  server::Feed feed;
  const auto publish = [&](std::uint64_t revision, std::optional<std::uint64_t> base = {}) {
    v1::SessionOutput output;
    output.mutable_status()->set_revision(revision);
    if (base) {
      output.mutable_update()->set_revision(revision);
      output.mutable_update()->set_base_revision(*base);
      output.mutable_update()->set_tail_start_ns(10 * revision);
    }
    Span span;
    span.points.fill(Vec3::Zero());
    feed.Publish(output, Trajectory(revision, span));
  };
  std::optional<std::uint64_t> place;
  const auto next = [&] { return feed.NextSpans(place, 0).value(); };
  publish(1, 0);
  ASSERT_TRUE(next().has_snapshot());
  publish(2, 1);
  publish(1);
  publish(3, 1);
  publish(4, 1);
  publish(0);
  publish(0);
  EXPECT_EQ(next().update().revision(), 2);
  EXPECT_EQ(next().snapshot().tail_start_ns(), 10);
  EXPECT_EQ(next().update().revision(), 3);
  EXPECT_EQ(next().update().revision(), 4);
  EXPECT_EQ(next().snapshot().spans_size(), 4);
  const v1::SubscribeSpansResponse dropped = next();
  EXPECT_TRUE(dropped.has_snapshot());
  EXPECT_EQ(dropped.snapshot().spans_size(), 0);
  EXPECT_FALSE(feed.NextSpans(place, 0));
}

TEST(RateLimit, BitesOnlyWhenBothClocksSaySo) {
  const auto admitted = [](TimeNs stamp_step_ns, TimeNs wall_step_ns) {
    server::RateLimit limit(100);
    int count = 0;
    for (int i = 0; i < 1000; ++i) count += limit.Admit(i * stamp_step_ns, i * wall_step_ns);
    return count;
  };
  EXPECT_EQ(admitted(10 * kMillisecond, 0), 1000);
  EXPECT_EQ(admitted(0, 10 * kMillisecond), 1000);
  EXPECT_NEAR(admitted(kMillisecond, kMillisecond), 100 + 100, 1);
}

TEST(Session, RefusesAFloodOfStates) {
  const auto session = server::Session::Create(ConnectAs("a"), {}).value();
  v1::SessionInput empty;
  empty.mutable_state();
  absl::Status refusal;
  for (int i = 0; i < 1'000'000 && !absl::IsResourceExhausted(refusal); ++i) {
    refusal = wire::FromProto(session->Apply(empty).value().refusal());
  }
  EXPECT_THAT(refusal, Fails(Code::kResourceExhausted, "2000 a second"));
}

TEST(Sessions, RestartedVehicleInheritsTheStopAndTheKeepOuts) {
  server::Fleet fleet({.lease_s = 1e-9}, {});
  v1::ConnectRequest request = ConnectAs("a");
  request.mutable_orders()->set_stop_requested(true);
  *request.mutable_orders()->add_keep_outs() = wire::ToProto("crane", Box{{1, 1, 1}, {2, 2, 2}});
  ASSERT_THAT(fleet.Connect(request).status(), Succeeds());
  ASSERT_THAT(fleet.Connect(ConnectAs("a")).status(), Succeeds());
  const v1::Orders orders = fleet.Find("a").value()->status().orders();
  EXPECT_TRUE(orders.stop_requested());
  ASSERT_EQ(orders.keep_outs_size(), 1);
  EXPECT_EQ(orders.keep_outs(0).name(), "crane");
}

TEST(Sessions, NewSettingsKeepTheOrdersThatTheVehicleHasNotHeardOf) {
  server::Fleet fleet({}, {});
  const Box box{{1, 1, 1}, {2, 2, 2}};
  v1::ConnectRequest request = ConnectAs("a");
  *request.mutable_orders()->add_keep_outs() = wire::ToProto("lifted", box);
  request.set_lease(fleet.Connect(request).value().lease());
  const auto order = [&](const std::function<void(v1::SessionInput&)>& fill) {
    v1::SessionInput input;
    fill(input);
    EXPECT_FALSE(fleet.Find("a").value()->Apply(input).value().has_refusal());
  };
  const auto reconnect = [&](double radius_m) {
    request.mutable_settings()->set_radius_m(radius_m);
    const v1::ConnectResponse welcome = fleet.Connect(request).value();
    EXPECT_FALSE(welcome.resumed());
    request.set_lease(welcome.lease());
    return fleet.Find("a").value()->status().orders();
  };
  order([](auto& input) { input.mutable_stop(); });
  order([](auto& input) { input.mutable_clear_route(); });
  order([](auto& input) { input.mutable_map()->set_remove_keep_out("lifted"); });
  order([&](auto& input) {
    *input.mutable_map()->mutable_set_keep_out() = wire::ToProto("new", box);
  });
  const v1::Orders orders = reconnect(0.4);
  EXPECT_TRUE(orders.stop_requested());
  EXPECT_EQ(orders.route_m_size(), 0);
  ASSERT_EQ(orders.keep_outs_size(), 1);
  EXPECT_EQ(orders.keep_outs(0).name(), "new");

  *request.mutable_orders() = orders;
  order([](auto& input) { input.mutable_resume(); });
  EXPECT_FALSE(reconnect(0.5).stop_requested());
}

TEST(Sessions, AStopThatRacesANewSessionIsRefusedOrCarriedOver) {
  v1::SessionInput stop;
  stop.mutable_stop();
  for (int round = 0; round < 200; ++round) {
    server::Fleet fleet({.lease_s = 1e-9}, {});
    v1::ConnectRequest request = ConnectAs("a");
    const std::string lease = fleet.Connect(request).value().lease();
    if (round % 2 == 0) request.set_lease(lease);
    request.mutable_settings()->set_radius_m(0.4);
    const auto old = fleet.Find("a").value();
    std::atomic<bool> started = false;
    std::thread vehicle([&] {
      started = true;
      EXPECT_THAT(fleet.Connect(request).status(), Succeeds());
    });
    while (!started) std::this_thread::yield();
    for (int delay = 0; delay < round / 4; ++delay) old->status();
    const bool acknowledged = old->Apply(stop).ok();
    vehicle.join();
    ASSERT_EQ(fleet.Find("a").value()->status().orders().stop_requested(), acknowledged);
  }
}

TEST(Sessions, GiveUpTheirIdAndPlaceOnlyOnceTheVehicleHasGone) {
  server::Fleet fleet({.max_vehicles = 1, .lease_s = 1e-9, .linger_s = 0}, {});
  ASSERT_THAT(fleet.Connect(ConnectAs("a")).status(), Succeeds());
  const auto first = fleet.Find("a").value();
  auto stream = first->HoldStateStream();
  fleet.Sweep();
  EXPECT_THAT(fleet.Connect(ConnectAs("a")).status(), Fails(Code::kAlreadyExists));
  EXPECT_THAT(fleet.Connect(ConnectAs("b")).status(), Fails(Code::kResourceExhausted));
  stream.reset();
  EXPECT_THAT(fleet.Connect(ConnectAs("a")).status(), Succeeds());
  EXPECT_THAT(first->Apply(StateInput(0)).status(), Fails(Code::kAborted, "taken its id"));
  EXPECT_THAT(fleet.Connect(ConnectAs("b")).status(), Succeeds());
  EXPECT_THAT(fleet.Find("a").status(), Fails(Code::kNotFound));
  fleet.Sweep();
  EXPECT_TRUE(fleet.sessions().empty());
}

// Replays each input on an engine of its own as it comes.
class Shadow : public server::SessionObserver {
 public:
  explicit Shadow(std::atomic<int>& updates) : updates_(updates) {}

  void OnStep(const v1::SessionInput& input, const v1::SessionOutput& output,
              const Replanner& /*replanner*/) override {
    const v1::SessionOutput again = engine_.Apply(input);
    EXPECT_EQ(again.update().SerializeAsString(), output.update().SerializeAsString());
    EXPECT_EQ(again.cycle().phase(), output.cycle().phase());
    EXPECT_EQ(again.status().map_bytes(), output.status().map_bytes());
    EXPECT_EQ(again.status().state().stamp_ns(), output.status().state().stamp_ns());
    updates_ += output.has_update();
  }

 private:
  server::Engine engine_;
  std::atomic<int>& updates_;
};

TEST(Sessions, ShowAnObserverOneOrderThatReplaysWhateverThreadsDo) {
  std::atomic<int> updates = 0;
  server::Fleet fleet({}, {[&](const std::string&) { return std::make_unique<Shadow>(updates); }});
  ASSERT_THAT(fleet.Connect(ConnectAs("a")).status(), Succeeds());
  const auto session = fleet.Find("a").value();
  std::vector<std::thread> readers;
  for (int i = 0; i < 2; ++i) {
    readers.emplace_back([&] {
      v1::WatchRequest request;
      request.set_include_map(true);
      request.set_include_insight(true);
      request.set_max_rate_hz(100);
      for (server::Watcher watcher(*session, request); watcher.Next();) fleet.Sweep();
    });
    readers.emplace_back([&] {
      std::optional<std::uint64_t> place;
      while (session->feed().open().ok()) session->feed().NextSpans(place, ToNanos(1));
    });
  }
  const auto repeat = [&](const std::function<v1::SessionInput(int)>& make) {
    return std::thread([&, make] {
      for (int i = 0; i < 50; ++i) EXPECT_FALSE(session->Apply(make(i)).value().has_refusal());
    });
  };
  std::thread writers[] = {repeat([](int i) { return StateInput(i * 100 * kMillisecond); }),
                           repeat([](int i) {
                             v1::SessionInput input;
                             *input.mutable_map() = ScanOf({.points = {{4, 0.1f * i, 1}}});
                             return input;
                           })};
  for (int i = 0; i < 20; ++i) {
    const auto visitor = fleet.Connect(ConnectAs("b"));
    EXPECT_THAT(fleet.Disconnect("b", visitor.value().lease()), Succeeds());
  }
  for (std::thread& writer : writers) writer.join();
  fleet.Close();
  for (std::thread& reader : readers) reader.join();
  EXPECT_GT(updates, 0);
}

}  // namespace
}  // namespace spanwise::test
