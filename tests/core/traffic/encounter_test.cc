// Flights among tracks from outside, on an empty map that is declared complete.
#include <gmock/gmock.h>

#include "core/certificate/movers.h"
#include "core/replan/replanner.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

Settings AmongPeople() {
  return {.fence = {Vec3(-20, -20, 1), Vec3(20, 20, 1.6)}, .mover_speed_m_s = 2};
}

// The vehicle is exactly on its setpoint. One walker keeps its velocity, and is reported at 10 Hz.
class Encounter {
 public:
  explicit Encounter(const Settings& settings = AmongPeople())
      : replanner(Replanner::Create(settings).value()) {
    replanner->SetPriorComplete(true);
    state.position = Vec3(0, 0, 1.3);
  }

  // It will be at `place` in so many seconds.
  void SendWalker(const Vec3& place, double in_s, const Vec3& velocity) {
    walker_ = {.id = "ann",
               .stamp_ns = state.stamp_ns + ToNanos(in_s),
               .position = Vec3(place.x(), place.y(), 0.9),
               .velocity = velocity,
               .radius_m = 0.25,
               .height_m = 1.8,
               .position_doubt_m = 0.05,
               .velocity_doubt_m_s = 0.2};
  }

  // Ends early once the flight is in that phase.
  void Fly(double for_s, std::optional<Phase> until = {}) {
    for (const TimeNs end_ns = state.stamp_ns + ToNanos(for_s); state.stamp_ns < end_ns;) {
      Cycle();
      if (phase() == until || ::testing::Test::HasFailure()) return;
    }
  }

  Phase phase() const { return replanner->status().phase; }
  bool Said(Cause cause) const {
    return std::ranges::any_of(events, [&](const Event& one) {
      return one.reason.cause == cause && one.reason.text.find("ann") != std::string::npos;
    });
  }
  double LeastFrom(const Vec3& point) const {
    return LeastAlong(held, [&](const Vec3& at) { return (at - point).norm(); });
  }
  double MostFrom(const Vec3& point) const {
    return -LeastAlong(held, [&](const Vec3& at) { return -(at - point).norm(); });
  }

  std::unique_ptr<Replanner> replanner;
  VehicleState state;
  Trajectory held;
  std::vector<Event> events;
  double least_gap_m = kInfinity;  // From the vehicle's centre to the walker.

 private:
  void Cycle() {
    ASSERT_TRUE(replanner->SetState(state).ok());
    if (walker_ && state.stamp_ns % 100'000'000 == 0) {
      Mover track = *walker_;
      track.position = track.At(state.stamp_ns);
      track.stamp_ns = state.stamp_ns;
      ASSERT_TRUE(replanner->SetMovers({&track, 1}).ok());
    }
    CycleResult result = replanner->Step();
    events.insert(events.end(), result.events.begin(), result.events.end());
    if (const auto& update = result.update) {
      EXPECT_TRUE(CheckMovers(update->spans, update->takeover_ns, replanner->status().movers,
                              *MoverRules::Of(replanner->settings())));
      Splice(update->spans, held);
      state.revision = state.received_revision = update->revision;
      state.received_ns = state.stamp_ns;
    }
    state.stamp_ns += 50'000'000;
    if (!held.empty()) {
      const Setpoint setpoint = Evaluate(held, state.stamp_ns);
      state.position = setpoint.position;
      state.velocity = setpoint.velocity;
    }
    if (!walker_) return;
    const Vec3 offset = walker_->At(state.stamp_ns) - state.position;
    least_gap_m = std::min(least_gap_m, offset.head<2>().norm() - walker_->radius_m);
  }

  std::optional<Mover> walker_;
};

TEST(Encounter, EveryKindOfVehicleGetsPastSomeoneHeadOn) {
  std::map<std::string, Settings> kinds = {{"plain", AmongPeople()}};
  const auto add = [&](const char* name) -> Settings& { return kinds[name] = AmongPeople(); };
  add("jerk").max_jerk_m_s3 = 5;
  add("snap").max_snap_m_s4 = 60;
  add("tilt").max_tilt_rad = 0.2;
  add("level").fence = {Vec3(-20, -20, 1.3), Vec3(20, 20, 1.3)};
  add("active").mode = ReplanMode::kActive;
  add("delay").link_delay_s = 0.3;
  add("berth").mover_berth_m = 1.5;
  Settings& paper = add("paper");
  paper.profile = Profile::kPaper;
  paper.solver = Solver::kBanded;
  for (const auto& [name, settings] : kinds) {
    SCOPED_TRACE(name);
    Encounter flight(settings);
    ASSERT_TRUE(flight.replanner->SetRoute({Vec3(12, 0, 1.3)}).ok());
    flight.SendWalker(Vec3(6, 0, 0), 4, Vec3(-1.2, 0, 0));
    flight.Fly(30, Phase::kArrived);
    EXPECT_EQ(flight.phase(), Phase::kArrived);
    EXPECT_GT(flight.least_gap_m, settings.radius_m + settings.mover_berth_m);
    EXPECT_TRUE(flight.Said(Cause::kYielding));
    ExpectWithinLimits(flight.held, settings);
  }
}

TEST(Encounter, WaypointThatSomeoneCrossesIsStillPassed) {
  Encounter flight;
  const Vec3 waypoint(5, 0, 1.3);
  ASSERT_TRUE(flight.replanner->SetRoute({waypoint, Vec3(5, -6, 1.3)}).ok());
  flight.SendWalker(waypoint, 3, Vec3(-0.7, 0.7, 0));
  flight.Fly(20, Phase::kArrived);
  EXPECT_EQ(flight.phase(), Phase::kArrived);
  EXPECT_LE(flight.LeastFrom(waypoint), Settings().waypoint_tolerance_m);
  EXPECT_GT(flight.least_gap_m, Settings().radius_m);
}

TEST(Encounter, SomeoneWhoStaysOnTheGoalBlocksItUntilTheyLeave) {
  for (const double more_s : {1.0, 7.0, 13.0}) {
    Encounter flight;
    const Vec3 goal(5, 0, 1.3);
    ASSERT_TRUE(flight.replanner->SetRoute({goal}).ok());
    flight.SendWalker(goal, 0, Vec3::Zero());
    flight.Fly(25, Phase::kBlocked);
    const Vec3 waits_at = flight.state.position;
    flight.Fly(more_s);
    EXPECT_EQ(flight.phase(), Phase::kBlocked);
    EXPECT_EQ(flight.state.position, waits_at);
    EXPECT_THAT(flight.replanner->status().reason.text, HasSubstr("waiting for ann"));
    flight.SendWalker(goal, 0, Vec3(1, 0, 0));
    flight.Fly(8, Phase::kArrived);
    EXPECT_EQ(flight.phase(), Phase::kArrived);
  }
}

TEST(Encounter, GoalBesideSomeoneWhoStandsIsReached) {
  Encounter flight;
  ASSERT_TRUE(flight.replanner->SetRoute({Vec3(5, 0, 1.3)}).ok());
  flight.SendWalker(Vec3(5, 1, 0), 0, Vec3::Zero());
  flight.Fly(12, Phase::kArrived);
  EXPECT_EQ(flight.phase(), Phase::kArrived);
}

TEST(Encounter, SomeoneWhoTurnsUpBeforeTheNextKnotGetsAHardStop) {
  Settings settings = AmongPeople();
  settings.dt_s = 1.5;
  Encounter flight(settings);
  ASSERT_TRUE(flight.replanner->SetRoute({Vec3(19, 0, 1.3)}).ok());
  flight.Fly(7.6);
  ASSERT_GT(flight.state.velocity.x(), 1.5);
  flight.SendWalker(flight.state.position + Vec3(2.3, 0, 0), 0, Vec3::Zero());
  flight.Fly(2);
  EXPECT_GT(flight.least_gap_m, settings.radius_m);
}

// A vehicle that has arrived at its start, and has just begun to give way.
Encounter GivingWay(const Settings& settings = AmongPeople()) {
  Encounter flight(settings);
  EXPECT_TRUE(flight.replanner->SetRoute({flight.state.position}).ok());
  flight.Fly(5, Phase::kArrived);
  flight.SendWalker(flight.state.position, 5, Vec3(1, 0.5, 0));
  flight.Fly(5, Phase::kGivingWay);
  EXPECT_EQ(flight.phase(), Phase::kGivingWay);
  return flight;
}

TEST(GiveWay, KeepsWithinItsDistanceAndComesBack) {
  for (const double within_m : {1.2, 3.0}) {
    Settings settings = AmongPeople();
    settings.give_way_m = within_m;
    Encounter flight = GivingWay(settings);
    EXPECT_THAT(flight.replanner->status().reason.text, HasSubstr("giving way to ann"));
    flight.Fly(15, Phase::kArrived);
    EXPECT_EQ(flight.phase(), Phase::kArrived);
    EXPECT_LT((flight.state.position - Vec3(0, 0, 1.3)).norm(), 0.01);
    EXPECT_LE(flight.MostFrom(Vec3(0, 0, 1.3)), within_m);
    EXPECT_GT(flight.least_gap_m, settings.radius_m);
  }
}

TEST(GiveWay, StopEndsItAtOnceAndRaisesTheAlarm) {
  Encounter flight = GivingWay();
  flight.replanner->Stop();
  flight.Fly(1, Phase::kStopped);
  ASSERT_EQ(flight.phase(), Phase::kStopped);
  const Vec3 stopped_at = flight.state.position;
  flight.Fly(6);
  EXPECT_EQ(flight.state.position, stopped_at);
  EXPECT_TRUE(flight.Said(Cause::kMoverAlarm));
  flight.replanner->Resume();
  flight.Fly(5, Phase::kArrived);
  EXPECT_EQ(flight.phase(), Phase::kArrived);
}

TEST(GiveWay, IdleVehicleComesBackAfterNewSettingsAndAfterAStop) {
  for (const bool stops : {false, true}) {
    Encounter flight;
    flight.state.flown_by = FlownBy::kPilot;
    flight.Fly(0.2);
    flight.state.flown_by = FlownBy::kPlanner;
    flight.SendWalker(flight.state.position, 3, Vec3(1.2, 0, 0));
    flight.Fly(2.8);
    ASSERT_EQ(flight.phase(), Phase::kGivingWay);
    if (stops) {
      flight.replanner->Stop();
      flight.Fly(3);
      EXPECT_GT((flight.state.position - Vec3(0, 0, 1.3)).norm(), 0.5);
      flight.replanner->Resume();
    } else {
      ASSERT_TRUE(flight.replanner->SetSettings(AmongPeople()).ok());
    }
    flight.Fly(8);
    EXPECT_EQ(flight.phase(), Phase::kIdle);
    EXPECT_LT((flight.state.position - Vec3(0, 0, 1.3)).norm(), 0.01);
    for (const Event& event : flight.events)
      EXPECT_THAT(event.reason.text, Not(HasSubstr("cancelled")));
  }
}

TEST(GiveWay, IdleVehicleWhoseHomeIsTakenStillGivesWay) {
  Encounter flight;
  flight.state.flown_by = FlownBy::kPilot;
  flight.Fly(0.2);
  flight.state.flown_by = FlownBy::kPlanner;
  flight.SendWalker(flight.state.position, 3, Vec3(1.2, 0, 0));
  flight.Fly(3);
  ASSERT_TRUE(flight.replanner->SetKeepOut("cart", {Vec3(-0.1, -0.1, 0), Vec3(0.1, 0.1, 2)}).ok());
  flight.Fly(8);
  flight.SendWalker(flight.state.position, 4, Vec3(-1.2, 0, 0));
  flight.Fly(8);
  EXPECT_GT(flight.least_gap_m, Settings().radius_m);
  ASSERT_TRUE(flight.replanner->RemoveKeepOut("cart").ok());
  flight.Fly(8, Phase::kIdle);
  EXPECT_LT((flight.state.position - Vec3(0, 0, 1.3)).norm(), 0.01);
}

TEST(GiveWay, NewSettingsDoNotMoveAnArrivedVehicleThatMayNotGiveWay) {
  Settings settings = AmongPeople();
  settings.give_way_m = 0;
  Encounter flight(settings);
  ASSERT_TRUE(flight.replanner->SetRoute({flight.state.position}).ok());
  flight.Fly(5, Phase::kArrived);
  flight.SendWalker(flight.state.position, 2, Vec3(1, 0, 0));
  flight.Fly(0.3);
  ASSERT_TRUE(flight.replanner->SetSettings(settings).ok());
  flight.Fly(4);
  EXPECT_LT(flight.MostFrom(Vec3(0, 0, 1.3)), 1e-6);
  EXPECT_TRUE(flight.Said(Cause::kMoverAlarm));
}

TEST(GiveWay, NewRouteTakesOver) {
  Encounter flight = GivingWay();
  flight.Fly(0.5);
  const Vec3 goal(-2, 8, 1.3);
  ASSERT_TRUE(flight.replanner->SetRoute({goal}).ok());
  flight.Fly(15, Phase::kArrived);
  EXPECT_LT((flight.state.position - goal).norm(), 0.01);
  EXPECT_GT(flight.least_gap_m, Settings().radius_m);
}

TEST(GiveWay, VehicleWithNoRouteMovesOnlyOnceAPilotHasHandedItOver) {
  for (const FlownBy before : {FlownBy::kPilot, FlownBy::kNobody, FlownBy::kPlanner}) {
    Encounter flight;
    flight.state.flown_by = before;
    flight.Fly(0.5);
    flight.state.flown_by = FlownBy::kPlanner;
    flight.SendWalker(flight.state.position, 4, Vec3(1.2, 0, 0));
    flight.Fly(10);
    EXPECT_EQ(flight.phase(), Phase::kIdle);
    EXPECT_LT((flight.state.position - Vec3(0, 0, 1.3)).norm(), 0.01);
    const bool was_handed_over = before == FlownBy::kPilot;
    EXPECT_EQ(flight.held.empty(), !was_handed_over);
    EXPECT_EQ(flight.least_gap_m > Settings().radius_m, was_handed_over);
    EXPECT_EQ(flight.Said(Cause::kMoverAlarm), !was_handed_over);
  }
}

}  // namespace
}  // namespace spanwise::testing
