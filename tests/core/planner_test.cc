#include "spanwise/planner.h"

#include <Eigen/Geometry>

#include "core/plan/plan_job.h"
#include "core/plan/timing.h"
#include "core/planner/profiles.h"
#include "core/planner/snapshot.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

Settings Fenced() { return {.fence = {Vec3(-6, -3, 0.4), Vec3(6, 3, 2.6)}}; }

PlanResult PlanThrough(const std::vector<Vec3>& obstacles, const Settings& settings,
                       const PlanRequest& request) {
  return Planner::Create(settings, obstacles).value().Plan(request).value();
}

Trajectory ExpectReached(const std::vector<Vec3>& obstacles, const Settings& settings,
                         const PlanRequest& request) {
  const PlanResult result = PlanThrough(obstacles, settings, request);
  EXPECT_EQ(result.refusal.text, "");
  if (result.trajectory.empty()) return {};
  if (obstacles.empty()) {
    ExpectWithinLimits(result.trajectory, settings);
  } else {
    ExpectSafe(result.trajectory, obstacles, settings);
  }
  EXPECT_LT((Evaluate(result.trajectory, 0).position - request.start).norm(), 1e-6);
  EXPECT_LT((Evaluate(result.trajectory, 0).velocity - request.start_velocity).norm(), 1e-6);
  EXPECT_LT((Derivative(result.trajectory.back(), 0, 1) - request.route.back()).norm(), 1e-6);
  return result.trajectory;
}

TEST(Planner, CrossesRandomPolesFromMovingStarts) {
  sim::Random random(1);
  for (int round = 0; round < 25; ++round) {
    SCOPED_TRACE(round);
    Settings settings = Fenced();
    settings.fence.min.x() = -8;
    settings.pace = random.Uniform(0, 1);
    ExpectReached(
        Poles(random, 20, 3), settings,
        {Vec3(-5.5, 0, 1.5), RandomPoint(random, 2).cwiseProduct(Vec3(1, 1, 0.4)), 0, {{5, 1, 1}}});
  }
}

TEST(Planner, ThreadsAWindowWithSixCentimetresToSpareAtAnyAngle) {
  sim::Random random(2);
  for (int round = 0; round < 20; ++round) {
    SCOPED_TRACE(round);
    const Eigen::AngleAxisd turn(random.Uniform(-0.75, 0.75), Vec3::UnitZ());
    std::vector<Vec3> wall = Wall({Vec3(0, random.Uniform(-1, 1), random.Uniform(1, 2)), 0.36});
    for (Vec3& point : wall) point = turn * point;
    Settings settings = Fenced();
    settings.fence.min.y() = -2;
    settings.fence.max.y() = 2;
    ExpectReached(wall, settings, {.start = {-4, 1, 1}, .route = {{4, -1, 2}}});
  }
}

TEST(Planner, RefusalsNameTheCauseAndTheNearestPoint) {
  const auto refusal = [](const Vec3& start, const Vec3& velocity, const Vec3& goal) {
    const PlanResult result =
        PlanThrough(Wall({Vec3(0, 0, 1.5), 0.28}), Fenced(), {start, velocity, 0, {goal}});
    EXPECT_TRUE(result.trajectory.empty());
    return result.refusal;
  };
  const Vec3 start(-3, 2, 1);
  const Reason sealed = refusal(start, Vec3::Zero(), {1, 2, 1});
  EXPECT_EQ(sealed.cause, Cause::kNoRoute);
  EXPECT_LT((sealed.nearest_reachable.value() - Vec3(-0.3, 2, 1)).norm(), 0.45);
  EXPECT_EQ(refusal(start, Vec3::Zero(), {-0.1, 2, 1}).cause, Cause::kGoalInObstacle);
  EXPECT_EQ(refusal(start, Vec3::Zero(), {-3, 2, 9}).nearest_reachable, Vec3(-3, 2, 2.6));
  EXPECT_EQ(refusal({-7, 0, 1}, Vec3::Zero(), start).cause, Cause::kStartOutsideFence);
  EXPECT_EQ(refusal({0, 2, 1}, Vec3::Zero(), start).cause, Cause::kStartInObstacle);
  EXPECT_EQ(refusal({-0.6, 2, 1}, {2, 0, 0}, start).cause, Cause::kCannotStop);
}

TEST(Planner, StartInTheMarginNeverSlipsBetweenAWallsPoints) {
  std::vector<Vec3> wall = Wall();
  for (Vec3& point : wall) point *= 2;
  const Planner planner = Planner::Create(Fenced(), wall).value();
  sim::Random random(6);
  for (int round = 0; round < 6; ++round) {
    const Vec3 start(-0.05, random.Uniform(-1, 1), random.Uniform(1, 2));
    EXPECT_EQ(planner.Plan({.start = start, .route = {{2, 0, 1.5}}}).value().refusal.cause,
              Cause::kNoRoute);
    EXPECT_EQ(planner.Plan({.start = start, .route = {{-2, 0, 1.5}}}).value().refusal.text, "");
  }
}

TEST(Planner, PassesWaypointsWithoutStopping) {
  const std::vector<Vec3> route = {{-2, 2, 1}, {1, -2, 2}, {5, 0, 1}};
  const Trajectory trajectory = ExpectReached({}, Fenced(), {.start = {-5, 0, 1}, .route = route});
  for (const Vec3& waypoint : {route[0], route[1]}) {
    Setpoint nearest = {.position = Vec3::Constant(99)};
    for (TimeNs t = 0; t < trajectory.back().end_ns(); t += 5'000'000) {
      const Setpoint setpoint = Evaluate(trajectory, t);
      if ((setpoint.position - waypoint).norm() < (nearest.position - waypoint).norm())
        nearest = setpoint;
    }
    EXPECT_LE((nearest.position - waypoint).norm(), 0.3);
    EXPECT_GT(nearest.velocity.norm(), 0.5);
  }
}

TEST(Planner, FasterPaceArrivesSoonerAndNeverBeatsBangBang) {
  double slower_s = kInfinity;
  for (const double pace : {0.0, 0.5, 1.0}) {
    const double time_s =
        ToSeconds(ExpectReached({}, {.pace = pace}, {.route = {{8, 0, 0}}}).back().end_ns());
    EXPECT_LT(time_s, slower_s);
    EXPECT_GT(time_s, 8.0 / 2 + 2.0 / 3);
    slower_s = time_s;
  }
}

TEST(Planner, KeepsLimitsOnJerkAndSnapAndAFlatFence) {
  sim::Random random(3);
  const Settings settings = {
      .max_jerk_m_s3 = 4, .max_snap_m_s4 = 20, .fence = {Vec3(-9, -4, 1.2), Vec3(9, 4, 1.2)}};
  for (const Span& span :
       ExpectReached(Poles(random, 15, 3), settings, {{-6, 0, 1.2}, {0, 1, 0}, 0, {{5, 0, 1.2}}})) {
    EXPECT_LE(Derivative(span, 3, 0.5).lpNorm<Eigen::Infinity>(), 4);
    EXPECT_LE(Derivative(span, 4, 0).lpNorm<Eigen::Infinity>(), 20);
    EXPECT_EQ(span.points[5].z(), 1.2);
  }
}

TEST(Planner, LongRouteIsSafeThroughout) {
  sim::Random random(5);
  std::vector<Vec3> poles = Poles(random, 150, 3);
  for (Vec3& point : poles) point.x() *= 25;
  ExpectReached(poles, {.fence = {Vec3(-90, -3, 1), Vec3(90, 3, 2)}},
                {.start = {-80, 0, 1.5}, .route = {{0, 2.9, 1.2}, {80, 0, 1.5}}});
}

TEST(Planner, IpoptPlansTheSameFlight) {
  sim::Random random(4);
  const std::vector<Vec3> poles = Poles(random, 10, 2);
  const PlanRequest request = {.start = {-3, 0, 1}, .route = {{3, 0, 1}}};
  Settings settings = Fenced();
  const Trajectory banded = ExpectReached(poles, settings, request);
  settings.solver = Solver::kIpopt;
  const Trajectory ipopt = ExpectReached(poles, settings, request);
  EXPECT_NEAR(ToSeconds(banded.back().end_ns()), ToSeconds(ipopt.back().end_ns()), 0.02);
}

TEST(Planner, StoppingAtCornersStaysOnTheGuide) {
  Polyline guide(Vec3::Zero(), {});
  guide.Append({3, 0, 0});
  guide.Append({3, 0.05, 0});
  const Settings settings = {.max_jerk_m_s3 = 5};
  const Trajectory spans =
      StopAtCorners(Spline::Head(Setpoint(), 0, 100'000'000), guide, Limits::Of(settings)).Spans();
  ExpectWithinLimits(spans, settings);
  for (const Span& span : spans) {
    const Vec3 point = Derivative(span, 0, 0.5);
    EXPECT_TRUE(point.y() == 0 || point.x() == 3);
    EXPECT_LE(Derivative(span, 3, 0.5).norm(), 5);
  }
  EXPECT_EQ(spans.back().points[1], Vec3(3, 0.05, 0));
}

TEST(Planner, LeavesAKeepOutByTheNearestSideThatIsOpen) {
  const std::vector<Box> over = {{{-1, -2, 0}, {0.5, 1.5, 9}}};
  const auto first_way = [&](const std::vector<Vec3>& obstacles) -> Vec3 {
    const PlanResult result = Planner::Create(Fenced(), obstacles, over)
                                  .value()
                                  .Plan({.start = {0, 0, 1}, .route = {{-4, 0, 1}}})
                                  .value();
    EXPECT_EQ(result.refusal.text, "");
    if (result.trajectory.empty()) return Vec3::Zero();
    return (Evaluate(result.trajectory, ToNanos(0.5)).position - Vec3(0, 0, 1)).normalized();
  };
  EXPECT_EQ(first_way({}), Vec3(1, 0, 0));
  EXPECT_EQ(first_way({{0.6, 0, 1}}), Vec3(0, 1, 0));
}

// Each leg crosses a wall that is 60 m wide and high, in a world with no fence.
PlanRequest AcrossAWall(int legs) {
  PlanRequest request = {.start = {-3, 0, 0}};
  for (int leg = 0; leg < legs; ++leg) request.route.emplace_back(leg % 2 == 0 ? 3 : -3, 0, 0);
  return request;
}

TEST(PlanJob, OneBudgetServesAllTheLegs) {
  Map map({});
  ASSERT_TRUE(map.SetKeepOut("wall", {{-0.1, -30, -30}, {0.1, 30, 30}}).ok());
  const auto strategy = MakeStrategy({});
  const PlanRequest request = AcrossAWall(500);
  StageClock clock;
  PlanJob job(*strategy, {Spline::Head({request.start}, 0, strategy->dt_ns()), request.route},
              World(map), clock, 20'000);
  EXPECT_EQ(job.Run().value().refusal.cause, Cause::kSearchBudget);
  EXPECT_NEAR(job.spent(), 20'000, 10);
}

TEST(Snapshot, APlanEndsAsSoonAsItIsAbandoned) {
  const std::vector<Box> wall = {{{-0.1, -30, -30}, {0.1, 30, 30}}};
  for (const bool searches : {true, false}) {
    const Snapshot snapshot = Snapshot::Create({}, {}, std::span(wall).first(searches)).value();
    int asked = 0;
    EXPECT_TRUE(absl::IsCancelled(
        snapshot.Plan(AcrossAWall(500), nullptr, [&] { return ++asked > 3; }).status()));
    EXPECT_EQ(asked, 4);
  }
}

TEST(Planner, MalformedInputIsAnErrorThatNamesIt) {
  EXPECT_EQ(Planner::Create({.max_vel_m_s = -1}, {}).status().message(),
            "max_vel_m_s = -1 must be between 0.05 and 50");
  const Planner planner = Planner::Create({}, {}).value();
  EXPECT_TRUE(absl::IsInvalidArgument(planner.Plan({}).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(planner.Plan({.route = {{NAN, 0, 0}}}).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(planner.Plan({.route = {{1e7, 0, 0}}}).status()));
}

}  // namespace
}  // namespace spanwise::testing
