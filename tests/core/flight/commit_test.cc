// From a plan to what the vehicle holds: the navigator, the committer and the ledger.
#include "core/flight/ledger.h"
#include "core/navigate/navigator.h"
#include "core/planner/profiles.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

constexpr TimeNs kSpanNs = 100'000'000;

class Committing : public ::testing::Test {
 protected:
  // From the origin along x at 1.5 m/s, for 9 m.
  Committing() {
    for (int i = 0; i < 60; ++i) plan_.points.emplace_back(plan_.points.back() + Vec3(0.15, 0, 0));
  }

  Committer Make(bool needs_sight) const { return {World(map_), SafetyRules::Of({}, needs_sight)}; }
  Committer::Release Commit(bool needs_sight, double wanted_s,
                            Heading heading = Heading::kAlongPlan) const {
    return Make(needs_sight).Commit(plan_, takeover_, 0, ToNanos(wanted_s), heading);
  }

  Map map_{{}};
  Setpoint start_ = {.velocity = {1.5, 0, 0}, .yaw_rad = 1};
  Spline plan_ = Spline::Head(start_, 0, kSpanNs);
  Takeover takeover_ = {plan_, start_};
};

TEST_F(Committing, FollowsThePlanAsFarAsWantedAndThenBrakes) {
  const Commitment commitment = Commit(false, 1).commitment.value();
  const Trajectory& spans = commitment.trajectory.spans();
  EXPECT_EQ(commitment.tail_start_ns, ToNanos(1));
  EXPECT_NEAR(Evaluate(spans, ToNanos(1)).position.x(), 1.5, 1e-9);
  EXPECT_LT(Derivative(spans.back(), 1, 1).norm(), 1e-9);
  EXPECT_NEAR(spans.back().end_yaw_rad, 0, 0.01);
  ExpectWithinLimits(spans, {});
  EXPECT_EQ(
      Commit(false, 1, Heading::kHold).commitment.value().trajectory.spans().back().end_yaw_rad, 1);
}

TEST_F(Committing, EndsInsideWhatHasBeenSeenAndSaysWhatHasNot) {
  EXPECT_FALSE(Commit(true, 3).commitment);
  ASSERT_TRUE(map_.AddScan({.sensor = {.max_range_m = 3, .silence_is_free = true}}).ok());
  const Committer::Release release = Commit(true, 3);
  const double rest_m = Derivative(release.commitment.value().trajectory.spans().back(), 0, 1).x();
  // The body is checked at samples, of which none lies straight ahead.
  EXPECT_LE(rest_m, 3 - 0.3 + 0.01);
  EXPECT_GT(rest_m, 2.2);
  EXPECT_NEAR(release.unseen.value().norm(), 3, 0.15);
}

TEST_F(Committing, AHardStopFitsWhereASmoothOneDoesNot) {
  // The limit stops the vehicle in 0.375 m.
  const auto wall_at = [&](double x_m) {
    return map_.SetKeepOut("wall", {{x_m, -9, -9}, {9, 9, 9}}).ok();
  };
  ASSERT_TRUE(wall_at(0.86));
  EXPECT_FALSE(Make(false).StopSmoothly(takeover_));
  EXPECT_TRUE(std::holds_alternative<CertifiedTrajectory>(Make(false).StopHard(start_, 0).value()));
  ASSERT_TRUE(wall_at(0.6));
  EXPECT_TRUE(std::holds_alternative<BestEffortStop>(Make(false).StopHard(start_, 0).value()));
}

TEST_F(Committing, ATurnGoesTheShortWayWithinTheRate) {
  const Setpoint rest = {.yaw_rad = 3};
  const Span turn =
      Make(true).Turn({Spline::Head(rest, 0, kSpanNs), rest}, {0, -1, 0}).value().spans().at(0);
  EXPECT_NEAR(turn.end_yaw_rad, 1.5 * std::numbers::pi, 1e-9);
  EXPECT_NEAR(ToSeconds(turn.duration_ns), (1.5 * std::numbers::pi - 3) / 2, 1e-6);
}

class Ledgering : public Committing {
 protected:
  TrajectoryUpdate Issue(TrajectoryUpdate::Kind kind, int knot) {
    const Takeover takeover = {plan_.HeadAt(knot), Evaluate(plan_.SpanAt(knot), knot * kSpanNs)};
    const Commitment commitment =
        Make(false)
            .Commit(plan_, takeover, knot * kSpanNs, (knot + 5) * kSpanNs, Heading::kHold)
            .commitment.value();
    return ledger_.Issue(kind, commitment.trajectory, commitment.tail_start_ns,
                         (knot - 1) * kSpanNs);
  }

  Ledger ledger_{0};
};

TEST_F(Ledgering, UpdatesBuildOnEachOtherUntilOneIsMissed) {
  EXPECT_EQ(Issue(TrajectoryUpdate::Kind::kRestart, 1).base_revision, 0);
  const TimeNs first_rest_ns = ledger_.still_from_ns();
  EXPECT_EQ(Issue(TrajectoryUpdate::Kind::kContinue, 3).base_revision, 1);
  EXPECT_EQ(Issue(TrajectoryUpdate::Kind::kContinue, 4).base_revision, 2);
  VehicleState state = {.stamp_ns = 3 * kSpanNs, .revision = 1, .received_revision = 1};
  EXPECT_EQ(ledger_.Observe(state), Ledger::Standing::kInStep);
  ++state.stamp_ns;
  EXPECT_EQ(ledger_.Observe(state), Ledger::Standing::kRolledBack);
  EXPECT_EQ(ledger_.still_from_ns(), first_rest_ns);
  const TrajectoryUpdate next = Issue(TrajectoryUpdate::Kind::kContinue, 5);
  EXPECT_EQ(next.base_revision, 1);
  EXPECT_EQ(next.revision, 4);
  state.revision = 9;
  EXPECT_EQ(ledger_.Observe(state), Ledger::Standing::kUnknown);
}

TEST_F(Ledgering, TheHorizonCoversTheMeasuredDelay) {
  Issue(TrajectoryUpdate::Kind::kRestart, 1);
  EXPECT_LT(ledger_.horizon_ns(), ToNanos(0.08));
  ledger_.Observe(
      {.stamp_ns = kSpanNs, .revision = 1, .received_revision = 1, .received_ns = ToNanos(0.08)});
  EXPECT_GT(ledger_.horizon_ns(), ToNanos(0.08));
}

TEST(Navigator, HiddenPointAtTheGoalIsNotCalledAnObstacle) {
  const Settings settings;
  const std::unique_ptr<Strategy> strategy = MakeStrategy(settings);
  const std::vector<Vec3> route = {{4, 0, 0}};
  const std::vector<Vec3> near_goal = {{4, 0, -0.2}};
  Map map(settings);
  HiddenPoints hidden;
  const auto cause = [&] {
    Navigator navigator(World(map).Avoiding(hidden), settings, *strategy);
    StageClock clock;
    navigator.Advance({Spline::Head(Setpoint{}, 0, strategy->dt_ns())}, route, {}, clock);
    return navigator.refusal().cause;
  };
  hidden.Add(near_goal[0]);
  EXPECT_EQ(cause(), Cause::kUnseenSpace);

  hidden.Clear();
  hidden.Add({2, 3, 0});
  ASSERT_TRUE(map.AddPriorPoints(near_goal).ok());
  map.Reindex();
  EXPECT_EQ(cause(), Cause::kGoalInObstacle);
}

}  // namespace
}  // namespace spanwise::testing
