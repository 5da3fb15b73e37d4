#include "core/certificate/certificate.h"

#include "core/certificate/clearance.h"
#include "core/plan/braking.h"
#include "core/plan/timing.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

using Kind = Violation::Kind;

// From the origin along x, for a while at `speed_m_s` and then to rest.
Trajectory Cruise(double speed_m_s, int seconds = 1) {
  Spline spline = Spline::Head({.velocity = Vec3(speed_m_s, 0, 0)}, 0, 250'000'000);
  for (int i = 0; i < 4 * seconds; ++i)
    spline.points.emplace_back(spline.points.back() + spline.LastStep());
  Brake(spline, Braking::kStraight, Limits::Of({}));
  return spline.Spans();
}

std::optional<Kind> FaultOf(const Trajectory& spans, const std::vector<Vec3>& obstacles,
                            const Settings& settings = {}) {
  Map map(settings);
  EXPECT_TRUE(map.AddPriorPoints(obstacles).ok());
  map.Reindex();
  const auto certified = Certificate(World(map), SafetyRules::Of(settings))
                             .Certify(spans, Evaluate(spans, 0), Continuity::kSnap);
  return certified ? std::nullopt : std::optional(certified.error().kind);
}

TEST(Certificate, FindsAGrazeOfAMillimetreBetweenKnots) {
  EXPECT_EQ(FaultOf(Cruise(2), {{0.77, 0.299, 0}}), Kind::kClearance);
  EXPECT_EQ(FaultOf(Cruise(2), {{0.77, 0.301, 0}}), std::nullopt);
}

TEST(Certificate, AgreesWithDenseSamplingOnRandomCurves) {
  sim::Random random(1);
  int refused = 0;
  for (int round = 0; round < 400; ++round) {
    Spline spline = Spline::Head(Setpoint(), 0, 200'000'000);
    for (int i = 0; i < 4; ++i) spline.points.push_back(RandomPoint(random, 0.6));
    spline.Settle();
    const Trajectory spans = spline.Spans();
    const std::vector<Vec3> obstacle = {0.45 * RandomPoint(random, 1).normalized()};
    double least_m = kInfinity;
    double most_m_s2 = 0;
    for (TimeNs t = 0; t < spline.end_ns(); t += 1'000'000) {
      const Setpoint setpoint = Evaluate(spans, t);
      least_m = std::min(least_m, BruteDistance(setpoint.position, obstacle));
      most_m_s2 = std::max(most_m_s2, setpoint.acceleration.lpNorm<Eigen::Infinity>());
    }
    EXPECT_EQ(FaultOf(spans, {}, {.max_vel_m_s = 50, .max_acc_m_s2 = 0.999 * most_m_s2}),
              Kind::kLimit);
    if (std::abs(least_m - 0.3) < 1e-3) continue;
    refused += least_m < 0.3;
    EXPECT_EQ(FaultOf(spans, obstacle, {.max_vel_m_s = 50, .max_acc_m_s2 = 1.001 * most_m_s2})
                  .has_value(),
              least_m < 0.3);
  }
  EXPECT_GT(refused, 20);
}

// Many short spans share one chord, from which they bulge towards the obstacle or away from it.
TEST(Certificate, FindsAGrazeAnywhereInARunOfShortSpans) {
  sim::Random random(2);
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    Spline spline = Spline::Head(Setpoint(), 0, 50'000'000);
    Vec3 step = RandomPoint(random, 0.06);
    for (int i = 0; i < 40; ++i) {
      step += RandomPoint(random, 0.02);
      spline.points.emplace_back(spline.points.back() + step);
    }
    spline.Settle();
    const Trajectory spans = spline.Spans();
    const std::vector<Vec3> obstacle = {spline.At(15 + round % 25) +
                                        0.31 * RandomPoint(random, 1).normalized()};
    if (obstacle[0].norm() < 0.32) continue;
    double least_m = kInfinity;
    for (TimeNs t = 0; t < spline.end_ns(); t += 1'000'000)
      least_m = std::min(least_m, BruteDistance(Evaluate(spans, t).position, obstacle));
    Map map(Settings{});
    ASSERT_TRUE(map.AddPriorPoints(obstacle).ok());
    map.Reindex();
    const double radius_m = least_m + (round % 2 == 0 ? 1e-3 : -1e-3);
    if (radius_m < 0.1) continue;
    refused += round % 2 == 0;
    EXPECT_EQ(CheckClearance(spans, 0, World(map), radius_m).has_value(), round % 2 != 0) << round;
  }
  EXPECT_GT(refused, 80);
}

TEST(Certificate, RefusesEachKindOfFault) {
  const Trajectory good = Cruise(2);
  EXPECT_EQ(FaultOf(good, {}, {.fence = {Vec3(-1, -1, -1), Vec3(2, 1, 1)}}), Kind::kFence);
  EXPECT_EQ(FaultOf(good, {}, {.max_jerk_m_s3 = 1}), Kind::kLimit);
  EXPECT_EQ(FaultOf({good.begin(), good.end() - 1}, {}), Kind::kNotAtRest);
  Trajectory bad = good;
  bad[2].points[0].y() += 1e-3;
  EXPECT_EQ(FaultOf(bad, {}), Kind::kJump);
  bad[2].points[0].y() = NAN;
  EXPECT_EQ(FaultOf(bad, {}), Kind::kMalformed);
  bad = good;
  bad.erase(bad.begin() + 2);
  EXPECT_EQ(FaultOf(bad, {}), Kind::kMalformed);
  EXPECT_FALSE(
      CheckMotion(good, {.velocity = Vec3(1.99, 0, 0)}, Continuity::kAcceleration, Limits::Of({})));
}

static_assert(!std::is_constructible_v<CertifiedTrajectory, Trajectory>);
static_assert(!std::is_constructible_v<BestEffortStop, Trajectory, Violation>);

TEST(Certificate, YawMustBeContinuousAndWithinItsRate) {
  const auto turning = [](double first_rad, double gap_rad) {
    Trajectory spans = Cruise(1);
    for (Span& span : spans) span.start_yaw_rad = span.end_yaw_rad = first_rad + gap_rad;
    spans[0].start_yaw_rad = 0;
    spans[0].end_yaw_rad = first_rad;
    return FaultOf(spans, {});
  };
  // The first span lasts 0.25 s, and the limit is 2 rad/s.
  EXPECT_EQ(turning(0.499, 0), std::nullopt);
  EXPECT_EQ(turning(-0.501, 0), Kind::kYaw);
  EXPECT_EQ(turning(0.1, 0.001), Kind::kYaw);
  EXPECT_EQ(turning(0.1, NAN), Kind::kYaw);
}

TEST(Certificate, AStopThatMeetsSomethingIsOnlyBestEffortAndOneThatJumpsIsNothing) {
  Map map({});
  const Trajectory spans = Cruise(2);
  const auto certify = [&](bool needs_sight, const Setpoint& from) {
    return Certificate(World(map), SafetyRules::Of({}, needs_sight))
        .CertifyStop(spans, from, Continuity::kSnap);
  };
  const Setpoint from = Evaluate(spans, 0);
  EXPECT_TRUE(std::holds_alternative<CertifiedTrajectory>(certify(false, from).value()));
  EXPECT_EQ(std::get<BestEffortStop>(certify(true, from).value()).violation().kind, Kind::kUnseen);
  ASSERT_TRUE(map.SetKeepOut("wall", {{1, -1, -1}, {2, 1, 1}}).ok());
  EXPECT_EQ(std::get<BestEffortStop>(certify(true, from).value()).violation().kind,
            Kind::kClearance);
  EXPECT_FALSE(certify(false, {}));
}

TEST(Certificate, HiddenPointsBindTheSearchAndNotTheCertificate) {
  const Map map({});
  HiddenPoints hidden;
  const World world = World(map).Avoiding(hidden);
  const std::uint64_t version = world.version();
  hidden.Add({1, 0.1, 0});
  EXPECT_GT(world.version(), version);
  EXPECT_DOUBLE_EQ(world.Clearance({1, 0, 0}, 5), 0.1);
  EXPECT_EQ(world.Actual().Clearance({1, 0, 0}, 5), 5);
  const Trajectory spans = Cruise(2);
  EXPECT_TRUE(Certificate(world, SafetyRules::Of({}))
                  .Certify(spans, Evaluate(spans, 0), Continuity::kSnap));
}

TEST(Certificate, StartThatIsTooNearMayOnlyMoveAway) {
  EXPECT_EQ(FaultOf(Cruise(1), {{-0.2, 0, 0}}), std::nullopt);
  EXPECT_EQ(FaultOf(Cruise(1), {{0.05, 0.2, 0}}), Kind::kClearance);
  EXPECT_EQ(FaultOf(Cruise(1), {{-0.2, 0, 0}, {1, 0.25, 0}}), Kind::kClearance);
}

// Rests at each corner, so that the curve is the path itself.
Trajectory Through(const std::vector<Vec3>& corners) {
  Polyline path(corners.front(), {});
  for (const Vec3& corner : corners) path.Append(corner);
  return StopAtCorners(Spline::Head({corners.front()}, 0, 100'000'000), path, Limits::Of({}))
      .Spans();
}

TEST(Certificate, ClearanceThatWasRegainedStaysOwed) {
  const Trajectory spans = Through({{0.1, 0, 1}, {0.29, 0, 1}, {0.29, 2, 1}});
  std::vector<Vec3> obstacles = Wall();
  EXPECT_EQ(FaultOf(spans, obstacles), std::nullopt);
  for (const double pole_m : {0.11, 0.27}) {
    obstacles.emplace_back(0.29 + pole_m, 1, 1);
    EXPECT_EQ(FaultOf(spans, obstacles), Kind::kClearance);
    obstacles.pop_back();
  }
  EXPECT_EQ(FaultOf(Through({{0.1, 0, 1}, {0.29, 0, 1}, {0.15, 0, 1}}), obstacles),
            Kind::kClearance);
}

TEST(Certificate, ClearanceThatIsRegainedAndLostWithinOneSpanIsNoticed) {
  // Out from 0.1 m and back, with its furthest point in the middle of a span.
  Spline spline = Spline::Head({Vec3(0.1, 0, 0)}, 0, 1'000'000'000);
  for (const double x_m : {0.25, 0.25, 0.1}) spline.points.emplace_back(x_m, 0, 0);
  spline.Settle();
  const Verdict verdict = [&] {
    Map map({});
    EXPECT_TRUE(map.SetKeepOut("wall", {{-1, -1, -1}, {0, 1, 1}}).ok());
    return CheckClearance(spline.Spans(), 0, World(map), 0.3);
  }();
  ASSERT_FALSE(verdict);
  const double peak_m = spline.At(3.5).x();
  EXPECT_GT(verdict.error().value, peak_m - 0.05);
  EXPECT_LT(verdict.error().value, peak_m);
}

TEST(Certificate, AStartInsideAKeepOutMayLeaveItAndIsLetOffNothingElse) {
  Map map({});
  ASSERT_TRUE(map.SetKeepOut("over", {{-3, -3, -9}, {1, 3, 9}}).ok());
  const auto passes = [&](const std::vector<Vec3>& corners) {
    return CheckClearance(Through(corners), 0, World(map), 0.3).has_value();
  };
  EXPECT_TRUE(passes({{0, 0, 0}, {2, 0, 0}}));
  EXPECT_TRUE(passes({{0, 0, 0}, {0, 4, 0}}));
  EXPECT_FALSE(passes({{0, 0, 0}, {-4, 0, 0}}));
  EXPECT_FALSE(passes({{0, 0, 0}, {2, 0, 0}, {1.2, 0, 0}}));
  ASSERT_TRUE(map.AddPriorPoints(std::vector<Vec3>{{0.5, 0.2, 0}}).ok());
  map.Reindex();
  EXPECT_FALSE(passes({{0, 0, 0}, {2, 0, 0}}));
}

TEST(Certificate, StartThatIsTooFastMustBrake) {
  Spline stop = Spline::Head({.velocity = Vec3(2.2, 0, 0)}, 0, 250'000'000);
  Brake(stop, Braking::kStraight, Limits::Of({}));
  EXPECT_EQ(FaultOf(stop.Spans(), {}), std::nullopt);
  EXPECT_EQ(FaultOf(Cruise(2.2, 2), {}), Kind::kLimit);
}

TEST(Braking, KeepsEveryLimitFromRandomStates) {
  sim::Random random(2);
  for (const Settings& settings : {Settings(), Settings{.max_jerk_m_s3 = 8, .max_snap_m_s4 = 60}}) {
    for (int round = 0; round < 30; ++round) {
      const Setpoint from = {.velocity = RandomPoint(random, 2)};
      for (const Spline& stop : EmergencyStops(from, 0, Limits::Of(settings))) {
        ExpectWithinLimits(stop.Spans(), settings);
        EXPECT_TRUE(
            CheckMotion(stop.Spans(), from, Continuity::kAcceleration, Limits::Of(settings)));
      }
    }
  }
}

}  // namespace
}  // namespace spanwise::testing
