#include "core/replan/replanner.h"

#include <sstream>

#include "tests/core/fixtures.h"
#include "tests/core/flight/rig.h"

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
  rig.ExpectFlewSafely();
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
  rig.ExpectFlewSafely();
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
  rig.ExpectFlewSafely();
}

TEST(Replanner, ScanFromBeforeAnEstimateJumpStaysOutOfTheMap) {
  Rig rig("empty");
  for (int cycle = 0; cycle < 4; ++cycle) rig.Cycle();
  ++rig.state.reset_count;
  rig.state.position.y() += 0.05;
  rig.Cycle();
  ASSERT_TRUE(rig.replanner->AddScan({.stamp_ns = 100'000'000, .points = {{1, 0, 0}}}).ok());
  EXPECT_TRUE(rig.replanner->MapChangesSince(0).live_ids.empty());
}

TEST(Replanner, AResetThatMovesNothingLeavesTheFlightAndTheMapAlone) {
  Rig rig("forest");
  Rig undisturbed("forest");
  for (int cycle = 0; cycle < 60; ++cycle) {
    if (cycle % 20 == 10) ++rig.state.reset_count;
    rig.Cycle();
    undisturbed.Cycle();
  }
  EXPECT_EQ(rig.state.position, undisturbed.state.position);
  EXPECT_EQ(rig.replanner->map_bytes(), undisturbed.replanner->map_bytes());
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

TEST(Replanner, AStateThatIsOutOfOrderIsDroppedAndTheFlightGoesOn) {
  Rig rig("forest");
  Rig undisturbed("forest");
  for (int cycle = 0; cycle < 40; ++cycle) {
    VehicleState late = rig.state;
    --late.stamp_ns;
    rig.Cycle();
    undisturbed.Cycle();
    if (cycle == 0) continue;
    ASSERT_TRUE(absl::IsFailedPrecondition(rig.replanner->SetState(late)));
  }
  EXPECT_EQ(rig.state.position, undisturbed.state.position);
  EXPECT_EQ(rig.replanner->status().phase, Phase::kFlying);
}

TEST(Replanner, AHardStopIntoUnseenSpaceIsFlagged) {
  // The camera looks along x. A gust then throws the vehicle along x, or across it.
  for (const Vec3& thrown : {Vec3(1, 0, 0), Vec3(0, 1, 0)}) {
    const auto replanner =
        Replanner::Create({.max_tracking_error_m = 0.2, .blind_radius_m = 0}).value();
    ASSERT_TRUE(replanner->SetRoute({{50, 0, 0}}).ok());
    replanner->Stop();
    ASSERT_TRUE(replanner
                    ->AddScan({.position = {-2, 0, 0},
                               .sensor = {.horizontal_fov_rad = 0.6,
                                          .vertical_fov_rad = 0.6,
                                          .silence_is_free = true}})
                    .ok());
    VehicleState state;
    ASSERT_TRUE(replanner->SetState(state).ok());
    state.revision = state.received_revision = replanner->Step().update.value().revision;
    state.stamp_ns = ToNanos(0.45);
    state.velocity = 2.4 * thrown;
    state.position = 0.54 * thrown;
    ASSERT_TRUE(replanner->SetState(state).ok());
    const CycleResult cycle = replanner->Step();
    EXPECT_EQ(cycle.update.value().kind, UpdateKind::kRestart);
    EXPECT_EQ(cycle.events.front().reason.cause, Cause::kTrackingError);
    EXPECT_EQ(replanner->status().reason.cause == Cause::kCannotStop, thrown.y() > 0);
  }
}

// All that a caller can see of a replanner, with the numbers in full.
std::string Fingerprint(const Replanner& replanner) {
  const FlightStatus status = replanner.status();
  std::ostringstream text;
  text << std::hexfloat << static_cast<int>(status.phase) << status.reason.text << status.revision
       << status.state->stamp_ns << status.state->position << status.clearance_m
       << replanner.keep_outs().size() << replanner.map_bytes()
       << replanner.MapChangesSince(0).version;
  for (const Vec3& point : status.route) text << point;
  for (const Span& span : replanner.trajectory()) text << span.start_ns << span.points.back();
  return text.str();
}

TEST(Replanner, BadInputIsRefusedAndChangesNothing) {
  Rig rig("forest");
  Rig undisturbed("forest");
  for (int cycle = 0; cycle < 40; ++cycle) {
    rig.Cycle();
    undisturbed.Cycle();
    Replanner& replanner = *rig.replanner;
    EXPECT_TRUE(absl::IsOutOfRange(replanner.SetRoute({{0, 0, 99}})));
    EXPECT_TRUE(absl::IsInvalidArgument(replanner.SetState({.position = {NAN, 0, 0}})));
    EXPECT_TRUE(absl::IsInvalidArgument(replanner.Adopt(5, 5, {})));
    EXPECT_TRUE(absl::IsInvalidArgument(
        replanner.AddScan({.sensor = {.max_range_m = -1}, .points = {{1, 0, 0}}})));
    EXPECT_TRUE(absl::IsInvalidArgument(
        replanner.AddPriorPoints(std::vector<Vec3>{rig.state.position, {0, kInfinity, 0}})));
    EXPECT_TRUE(
        absl::IsInvalidArgument(replanner.SetKeepOut("inside out", {{1, 1, 1}, {0, 0, 0}})));
    EXPECT_TRUE(absl::IsNotFound(replanner.RemoveKeepOut("none")));
    ASSERT_EQ(Fingerprint(replanner), Fingerprint(*undisturbed.replanner));
  }
  EXPECT_GT((rig.state.position - rig.scene.start).norm(), 1);
}

}  // namespace
}  // namespace spanwise::testing
