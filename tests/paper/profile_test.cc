#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numbers>

#include "core/paper/paper_strategy.h"
#include "core/plan/plan_job.h"
#include "core/replan/replanner.h"
#include "spanwise/planner.h"

namespace spanwise {
namespace {

// An upright post from z = 0 to 2.
std::vector<Vec3> Post(double x, double y, double radius_m) {
  std::vector<Vec3> points;
  for (int around = 0; around < 40; ++around) {
    const double angle = around * std::numbers::pi / 20;
    for (int up = 0; up <= 40; ++up) {
      points.emplace_back(x + radius_m * std::cos(angle), y + radius_m * std::sin(angle),
                          up * 0.05);
    }
  }
  return points;
}

double BruteClearance(const Vec3& point, const std::vector<Vec3>& obstacles) {
  double least = kInfinity;
  for (const Vec3& obstacle : obstacles) least = std::min(least, (obstacle - point).squaredNorm());
  return std::sqrt(least);
}

struct Sampled {
  double clearance_m = kInfinity;
  double acc_m_s2 = 0;
  double jerk_m_s3 = 0;
  double snap_m_s4 = 0;
  double snap_integral = 0;
};

class PaperProfile : public testing::Test {
 protected:
  PaperProfile() {
    settings.fence = {{-1, -3, 0.6}, {12, 3, 1.4}};
    EXPECT_TRUE(map.AddPriorPoints(obstacles).ok());
    map.Reindex();
  }

  PlanResult PlanTo(std::vector<Vec3> route, const Vec3& velocity = Vec3::Zero()) const {
    return Planner::Create(settings, obstacles)
        .value()
        .Plan({start, velocity, 0, std::move(route)})
        .value();
  }

  Sampled Sample(const Trajectory& trajectory) const {
    Sampled sampled;
    for (TimeNs time_ns = 0; time_ns < trajectory.back().end_ns(); time_ns += 10'000'000) {
      const Setpoint at = Evaluate(trajectory, time_ns);
      sampled.clearance_m = std::min(sampled.clearance_m, BruteClearance(at.position, obstacles));
      sampled.acc_m_s2 = std::max(sampled.acc_m_s2, at.acceleration.lpNorm<Eigen::Infinity>());
      sampled.jerk_m_s3 = std::max(sampled.jerk_m_s3, at.jerk.lpNorm<Eigen::Infinity>());
      sampled.snap_m_s4 = std::max(sampled.snap_m_s4, at.snap.lpNorm<Eigen::Infinity>());
      sampled.snap_integral += at.snap.squaredNorm() * 0.01;
    }
    return sampled;
  }

  Settings settings = PaperSimulationPreset();
  std::vector<Vec3> obstacles = Post(2.5, 0, 0.4);
  Map map{settings};
  World world{map};
  Vec3 start{0, 0, 1};
  Vec3 goal{5, 0.1, 1.05};
};

TEST_F(PaperProfile, BubbleGrowsUntilItTouchesTheOtherSide) {
  Map walls(settings);
  ASSERT_TRUE(walls.SetKeepOut("left", {{-9, -9, -9}, {0, 9, 9}}).ok());
  ASSERT_TRUE(walls.SetKeepOut("right", {{3, -9, -9}, {9, 9, 9}}).ok());
  const Ball ball = ExpandBubble({0.5, 1, 2}, World(walls), {0.3, 2, 0.01});
  EXPECT_LT((ball.centre - Vec3(1.5, 1, 2)).norm(), 0.011);
  EXPECT_NEAR(ball.radius_m, 1.2, 0.011);
  EXPECT_LE(ball.radius_m, std::min(ball.centre.x(), 3 - ball.centre.x()) - 0.3 + 1e-9);
  EXPECT_DOUBLE_EQ(ExpandBubble({50, 0, 0}, World(walls), {0.3, 2, 0.01}).radius_m, 2);
}

TEST_F(PaperProfile, OptimisationSmoothsTheSearchAndBothAreSafe) {
  const PlanResult optimised = PlanTo({goal});
  settings.paper.search_only = true;
  const PlanResult searched = PlanTo({goal});
  for (const PlanResult* plan : {&optimised, &searched}) {
    ASSERT_FALSE(plan->trajectory.empty()) << plan->refusal.text;
    EXPECT_EQ(plan->trajectory.back().points.back(), goal);
    EXPECT_GE(Sample(plan->trajectory).clearance_m, settings.radius_m);
    EXPECT_LE(Sample(plan->trajectory).acc_m_s2, settings.max_acc_m_s2);
  }
  EXPECT_EQ(searched.times.solves, 0);
  EXPECT_LT(Sample(optimised.trajectory).snap_integral,
            0.01 * Sample(searched.trajectory).snap_integral);
}

TEST_F(PaperProfile, InsertedPointsRepairACurveThatCutsBetweenTheBalls) {
  // With no margin in the tube, the curve round the post lies inside its control points.
  PaperGrid grid = DerivePaperGrid(settings);
  grid.inflation.tube_m = settings.radius_m - 0.02;
  settings.paper.search_only = true;
  StageClock clock;
  const PlanQuery query = {Spline::Head({start}, 0, ToNanos(grid.dt_s)), {&goal, 1}};
  const Plan searched =
      PlanJob(PaperStrategy(settings), query, world, clock).Run().value().plan.value_or(Plan{});
  const SpanRules rules(settings, grid);
  const Plan repaired = ElasticBand(settings, grid, rules, true)
                            .Optimise(searched, 0, 1000, world, clock)
                            .value_or(Plan{});
  ASSERT_GT(repaired.spline.span_count(), searched.spline.span_count());
  EXPECT_EQ(clock.times.solves, 1 + repaired.spline.span_count() - searched.spline.span_count());
  EXPECT_GE(Sample(repaired.spline.Spans()).clearance_m, settings.radius_m);
}

TEST_F(PaperProfile, KeepsLimitsOnJerkAndSnap) {
  settings.dt_s.reset();
  settings.max_jerk_m_s3 = 4;
  settings.max_snap_m_s4 = 15;
  for (const bool search_only : {false, true}) {
    settings.paper.search_only = search_only;
    const PlanResult plan = PlanTo({goal});
    ASSERT_FALSE(plan.trajectory.empty()) << plan.refusal.text;
    EXPECT_LE(Sample(plan.trajectory).jerk_m_s3, 4);
    EXPECT_LE(Sample(plan.trajectory).snap_m_s4, 15);
  }
}

TEST_F(PaperProfile, PassesWaypointsFromAnyStart) {
  const Vec3 waypoint(2.5, 2, 1);
  for (const double tolerance_m : {0.3, 0.02}) {
    settings.waypoint_tolerance_m = tolerance_m;
    // The second start is too fast for the grid.
    for (const Vec3& velocity : {Vec3(0.5, -0.7, 0), Vec3(0, -2, 0)}) {
      const PlanResult plan = PlanTo({waypoint, goal}, velocity);
      ASSERT_FALSE(plan.trajectory.empty()) << plan.refusal.text;
      double nearest_m = kInfinity;
      for (const Span& span : plan.trajectory) {
        nearest_m = std::min(nearest_m, (Derivative(span, 0, 0) - waypoint).norm());
      }
      EXPECT_LE(nearest_m, tolerance_m);
    }
  }
}

TEST_F(PaperProfile, RefusalsNameTheirCause) {
  EXPECT_EQ(PlanTo({{2.5, 0.5, 1}}).refusal.cause, Cause::kGoalInObstacle);
  // 0.4 m is left beside the post: enough for the vehicle, but not for the inflation.
  settings.fence.min.y() = -0.8;
  settings.fence.max.y() = 0.8;
  const Reason refusal = PlanTo({goal}).refusal;
  EXPECT_EQ(refusal.cause, Cause::kSearchBudget);
  EXPECT_THAT(refusal.text, testing::HasSubstr("greedy"));
}

TEST_F(PaperProfile, WindowMovesOnlyItsOwnPoints) {
  const PaperStrategy strategy(settings);
  goal.x() = 11;
  StageClock clock;
  const PlanQuery query = {Spline::Head({start}, 0, strategy.dt_ns()), {&goal, 1}, true};
  const Plan plan = PlanJob(strategy, query, world, clock).Run().value().plan.value_or(Plan{});
  ASSERT_FALSE(plan.reaches_end);
  // The local target is 30 cells along the straight line.
  EXPECT_LT((plan.spline.points.back() - (start + (goal - start) * 5 / 11)).norm(), 1e-9);
  EXPECT_EQ(plan.optimised_points, 5 + 12);
  const Plan slid = strategy.Slide(plan, 2, world, clock).value_or(Plan{});
  ASSERT_EQ(slid.spline.points.size(), plan.spline.points.size());
  for (size_t i = 0; i < plan.spline.points.size(); ++i) {
    EXPECT_EQ(slid.spline.points[i] != plan.spline.points[i], i >= 7 && i < 7 + 12) << i;
  }
}

TEST_F(PaperProfile, FliesInBothModesAndActiveSearchesMoreOften) {
  settings.solver = Solver::kBanded;
  goal.x() = 9;
  std::vector<int> searches;
  for (const ReplanMode mode : {ReplanMode::kPassive, ReplanMode::kActive}) {
    settings.mode = mode;
    const auto replanner = Replanner::Create(settings).value();
    ASSERT_TRUE(replanner->AddPriorPoints(obstacles).ok());
    replanner->SetPriorComplete(true);
    ASSERT_TRUE(replanner->SetRoute({goal}).ok());
    Trajectory flown;
    VehicleState state = {.position = start};
    searches.push_back(0);
    for (; replanner->status().phase != Phase::kArrived; state.stamp_ns += 50'000'000) {
      ASSERT_LT(state.stamp_ns, ToNanos(20)) << replanner->status().reason.text;
      if (!flown.empty()) {
        state.position = Evaluate(flown, state.stamp_ns).position;
        state.velocity = Evaluate(flown, state.stamp_ns).velocity;
      }
      ASSERT_TRUE(replanner->SetState(state).ok());
      const CycleResult cycle = replanner->Step();
      searches.back() += cycle.times.searches;
      if (!cycle.update) continue;
      Splice(cycle.update->spans, flown);
      state.revision = state.received_revision = cycle.update->revision;
      state.received_ns = state.stamp_ns;
    }
    EXPECT_GE(Sample(flown).clearance_m, settings.radius_m);
  }
  EXPECT_GT(searches[1], 2 * searches[0]);
}

}  // namespace
}  // namespace spanwise
