#include "core/replan/replanner.h"

#include "core/replan/navigator.h"
#include "tests/core/fixtures.h"
#include "tests/core/rig.h"

namespace spanwise::testing {
namespace {

using UpdateKind = TrajectoryUpdate::Kind;

TEST(Replanner, EveryUpdateEndsAtRestAndIsClearOfTheTrueWorld) {
  Rig rig("dead_end");
  int updates = 0;
  for (int cycle = 0; cycle < 2000 && rig.replanner->status().phase != Phase::kArrived; ++cycle) {
    const std::optional<TrajectoryUpdate> update = rig.Cycle();
    if (!update) continue;
    ++updates;
    EXPECT_LT(Derivative(update->spans.back(), 1, 1).norm(), 1e-9);
    for (const Span& span : update->spans)
      ASSERT_GE(rig.world.Clearance(Derivative(span, 0, 1), 1), 0.3);
  }
  EXPECT_EQ(rig.replanner->status().phase, Phase::kArrived);
  EXPECT_GT(updates, 50);
  ExpectSafe(rig.held, {}, rig.replanner->settings());
}

TEST(Replanner, SameEventsGiveTheSameFlight) {
  Rig first("forest");
  Rig second("forest");
  first.FlyToGoal();
  second.FlyToGoal();
  ASSERT_EQ(first.held.size(), second.held.size());
  for (std::size_t i = 0; i < first.held.size(); ++i)
    ASSERT_EQ(first.held[i].points, second.held[i].points);
}

TEST(Replanner, LostUpdatesAreRolledBackAndTheFlightStaysContinuous) {
  Rig rig("forest");
  for (int cycle = 0; cycle < 80; ++cycle) rig.Cycle(cycle % 20 < 15);
  rig.FlyToGoal();
  ExpectSafe(rig.held, {}, rig.replanner->settings());
}

TEST(Replanner, CommittedSpansChangeOnlyForAStopWhichSaysWhenItIsTooLate) {
  Rig rig("empty");
  for (int cycle = 0; cycle < 40; ++cycle)
    EXPECT_NE(rig.Cycle().value_or(TrajectoryUpdate()).kind, UpdateKind::kStop);
  const Vec3 ahead = rig.state.position + 0.35 * rig.state.velocity;
  ASSERT_TRUE(
      rig.replanner->SetKeepOut("door", {ahead - Vec3(0, 9, 9), ahead + Vec3(0.1, 9, 9)}).ok());
  EXPECT_EQ(rig.Cycle().value().kind, UpdateKind::kStop);
  EXPECT_EQ(rig.replanner->status().reason.cause, Cause::kCannotStop);
  for (int cycle = 0; cycle < 40; ++cycle) rig.Cycle();
  ASSERT_TRUE(rig.replanner->RemoveKeepOut("door").ok());
  rig.FlyToGoal();
}

TEST(Replanner, NewReplannerAdoptsWhatTheVehicleHolds) {
  Rig rig("forest");
  for (int cycle = 0; cycle < 40; ++cycle) rig.Cycle();
  rig.replanner = Replanner::Create({.fence = rig.scene.fence}).value();
  ASSERT_TRUE(rig.replanner->Adopt(rig.state.revision, rig.state.revision, rig.held).ok());
  ASSERT_TRUE(rig.replanner->SetRoute({rig.scene.goal}).ok());
  rig.FlyToGoal();
  ExpectSafe(rig.held, {}, rig.replanner->settings());
}

TEST(Replanner, ScanFromBeforeAnEstimateJumpStaysOutOfTheMap) {
  Rig rig("empty");
  for (int cycle = 0; cycle < 4; ++cycle) rig.Cycle();
  ++rig.state.reset_count;
  rig.Cycle();
  ASSERT_TRUE(rig.replanner->AddScan({.stamp_ns = 100'000'000, .points = {{1, 0, 0}}}).ok());
  EXPECT_TRUE(rig.replanner->MapChangesSince(0).live_ids.empty());
}

TEST(Replanner, SendsNothingWithoutTheControlsAndRestartsOnGettingThemBack) {
  Rig rig("empty");
  for (int cycle = 0; cycle < 40; ++cycle) rig.Cycle();
  Replanner& replanner = *rig.replanner;
  const auto hover = [&](FlownBy flown_by) {
    rig.state.flown_by = flown_by;
    rig.state.position = rig.scene.start + Vec3(0, 2, 0);
    rig.state.velocity.setZero();
    return rig.Cycle();
  };
  for (int cycle = 0; cycle < 100; ++cycle) {
    ASSERT_FALSE(hover(FlownBy::kPilot));
    ASSERT_EQ(replanner.status().phase, Phase::kPiloted);
    ASSERT_FALSE(replanner.status().setpoint);
  }
  EXPECT_FALSE(hover(FlownBy::kNobody));
  EXPECT_EQ(replanner.status().phase, Phase::kWaiting);
  EXPECT_EQ(replanner.status().reason.cause, Cause::kNotInControl);

  const std::uint64_t old_revision = rig.state.revision;
  const std::optional<TrajectoryUpdate> update = hover(FlownBy::kPlanner);
  ASSERT_TRUE(update);
  EXPECT_EQ(update->kind, UpdateKind::kRestart);
  EXPECT_GT(update->revision, old_revision);
  EXPECT_LT((rig.state.position - rig.scene.start - Vec3(0, 2, 0)).norm(), 1e-3);
  rig.FlyToGoal();
}

TEST(Replanner, AJumpOfTheClockStopsEvenAVehicleThatNeedsNoScans) {
  for (const auto& [jump_s, cause] :
       {std::pair(-50.0, Cause::kClockJump), std::pair(50.0, Cause::kUpdateRefused)}) {
    const auto replanner = Replanner::Create({.unknown = UnknownSpace::kFree}).value();
    ASSERT_TRUE(replanner->SetRoute({{50, 0, 1}}).ok());
    VehicleState state{.stamp_ns = ToNanos(100), .position = {0, 0, 1}, .velocity = {1, 0, 0}};
    ASSERT_TRUE(replanner->SetState(state).ok());
    state.revision = state.received_revision = replanner->Step().update.value().revision;
    ASSERT_TRUE(replanner->SetState(state).ok());
    state.stamp_ns += ToNanos(jump_s);
    state.revision = 0;
    ASSERT_TRUE(replanner->SetState(state).ok());
    EXPECT_EQ(replanner->Step().update.value().kind, UpdateKind::kRestart);
    EXPECT_EQ(replanner->status().phase, Phase::kStopping);
    EXPECT_EQ(replanner->status().reason.cause, cause);
  }
}

TEST(Replanner, BadInputIsRefusedAndChangesNothing) {
  Rig rig("empty");
  rig.Cycle();
  EXPECT_TRUE(absl::IsOutOfRange(rig.replanner->SetRoute({{0, 0, 99}})));
  EXPECT_TRUE(absl::IsInvalidArgument(rig.replanner->SetState({.position = {NAN, 0, 0}})));
  EXPECT_TRUE(absl::IsInvalidArgument(rig.replanner->Adopt(5, 5, {})));
  rig.FlyToGoal();
}

TEST(Navigator, UnseenPointAtTheGoalIsNotCalledAnObstacle) {
  const Settings settings;
  const std::unique_ptr<Strategy> strategy = MakeStrategy(settings);
  const std::vector<Vec3> route = {{4, 0, 0}};
  const std::vector<Vec3> near_goal = {{4, 0, -0.2}};
  const auto cause_on = [&](const Map& map) {
    Navigator navigator(map, settings, *strategy);
    StageClock clock;
    navigator.Advance({Spline::Head(Setpoint{}, 0, strategy->dt_ns())}, route, {}, false, clock);
    return navigator.refusal().cause;
  };
  Map map(settings);
  map.Shun(near_goal[0]);
  EXPECT_EQ(cause_on(map), Cause::kUnseenSpace);

  map.ClearShunned();
  map.Shun({2, 3, 0});
  ASSERT_TRUE(map.AddPriorPoints(near_goal).ok());
  map.Reindex();
  EXPECT_EQ(cause_on(map), Cause::kGoalInObstacle);
}

}  // namespace
}  // namespace spanwise::testing
