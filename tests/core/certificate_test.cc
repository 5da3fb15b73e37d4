#include "core/certificate/certificate.h"

#include "core/plan/braking.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

using Kind = Violation::Kind;

// From the origin along x, for a while at `speed_m_s` and then to rest.
Trajectory Cruise(double speed_m_s, int seconds = 1) {
  Spline spline = Spline::Head({.velocity = Vec3(speed_m_s, 0, 0)}, 0, 250'000'000);
  for (int i = 0; i < 4 * seconds; ++i)
    spline.points.emplace_back(spline.points.back() + spline.LastStep());
  Brake(spline, Braking::kStraight, {});
  return spline.Spans();
}

std::optional<Kind> Verdict(const Trajectory& spans, const std::vector<Vec3>& obstacles,
                            const Settings& settings = {}) {
  Map map(settings);
  EXPECT_TRUE(map.AddPriorPoints(obstacles).ok());
  map.Reindex();
  const auto violation = Certify(spans, Evaluate(spans, 0), 4, map, settings);
  return violation ? std::optional(violation->kind) : std::nullopt;
}

TEST(Certificate, FindsAGrazeOfAMillimetreBetweenKnots) {
  EXPECT_EQ(Verdict(Cruise(2), {{0.77, 0.299, 0}}), Kind::kClearance);
  EXPECT_EQ(Verdict(Cruise(2), {{0.77, 0.301, 0}}), std::nullopt);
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
    EXPECT_EQ(Verdict(spans, {}, {.max_vel_m_s = 50, .max_acc_m_s2 = 0.999 * most_m_s2}),
              Kind::kLimit);
    if (std::abs(least_m - 0.3) < 1e-3) continue;
    refused += least_m < 0.3;
    EXPECT_EQ(Verdict(spans, obstacle, {.max_vel_m_s = 50, .max_acc_m_s2 = 1.001 * most_m_s2})
                  .has_value(),
              least_m < 0.3);
  }
  EXPECT_GT(refused, 20);
}

TEST(Certificate, RefusesEachKindOfFault) {
  const Trajectory good = Cruise(2);
  EXPECT_EQ(Verdict(good, {}, {.fence = {Vec3(-1, -1, -1), Vec3(2, 1, 1)}}), Kind::kFence);
  EXPECT_EQ(Verdict(good, {}, {.max_jerk_m_s3 = 1}), Kind::kLimit);
  EXPECT_EQ(Verdict({good.begin(), good.end() - 1}, {}), Kind::kNotAtRest);
  Trajectory bad = good;
  bad[2].points[0].y() += 1e-3;
  EXPECT_EQ(Verdict(bad, {}), Kind::kJump);
  bad[2].points[0].y() = NAN;
  EXPECT_EQ(Verdict(bad, {}), Kind::kMalformed);
  bad = good;
  bad.erase(bad.begin() + 2);
  EXPECT_EQ(Verdict(bad, {}), Kind::kMalformed);
  EXPECT_TRUE(CertifyMotion(good, {.velocity = Vec3(1.99, 0, 0)}, 2, {}).has_value());
}

TEST(Certificate, StartThatIsTooNearMayOnlyMoveAway) {
  EXPECT_EQ(Verdict(Cruise(1), {{-0.2, 0, 0}}), std::nullopt);
  EXPECT_EQ(Verdict(Cruise(1), {{0.05, 0.2, 0}}), Kind::kClearance);
  EXPECT_EQ(Verdict(Cruise(1), {{-0.2, 0, 0}, {1, 0.25, 0}}), Kind::kClearance);
}

TEST(Certificate, StartThatIsTooFastMustBrake) {
  Spline stop = Spline::Head({.velocity = Vec3(2.2, 0, 0)}, 0, 250'000'000);
  Brake(stop, Braking::kStraight, {});
  EXPECT_EQ(Verdict(stop.Spans(), {}), std::nullopt);
  EXPECT_EQ(Verdict(Cruise(2.2, 2), {}), Kind::kLimit);
}

TEST(Braking, KeepsEveryLimitFromRandomStates) {
  sim::Random random(2);
  for (const Settings& settings : {Settings(), Settings{.max_jerk_m_s3 = 8, .max_snap_m_s4 = 60}}) {
    for (int round = 0; round < 30; ++round) {
      const Setpoint from = {.velocity = RandomPoint(random, 2)};
      for (const Spline& stop : EmergencyStops(from, 0, settings)) {
        ExpectSafe(stop.Spans(), {}, settings);
        EXPECT_FALSE(CertifyMotion(stop.Spans(), from, 2, settings).has_value());
      }
    }
  }
}

}  // namespace
}  // namespace spanwise::testing
