#include <gtest/gtest.h>

#include "core/certificate/movers.h"
#include "core/spline/spline.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

constexpr TimeNs kDtNs = 100'000'000;
const MoverRules kRules = {.speed_m_s = 2.5, .acc_m_s2 = 1, .keep_m = 0.3};

Mover Person(const Vec3& position, const Vec3& velocity = Vec3::Zero()) {
  return {
      .id = "ann", .position = position, .velocity = velocity, .radius_m = 0.25, .height_m = 1.8};
}

// For one second from time 0, through `from` at that time.
Trajectory Steady(const Vec3& from, const Vec3& velocity) {
  Spline spline = Spline::Head({from, velocity}, 0, kDtNs);
  while (spline.span_count() < 10) spline.AppendStep(spline.LastStep());
  return spline.Spans();
}

Verdict Check(const Trajectory& spans, const Mover& mover, const MoverRules& rules = kRules) {
  return CheckMovers(spans, 0, {&mover, 1}, rules);
}

// The fastest that the curve closes on the cylinder while it is within the reachable set, sampled.
double WorstClosing(const Trajectory& spans, const Mover& mover) {
  double worst_m_s = -kInfinity;
  for (TimeNs time_ns = 0; time_ns < spans.back().end_ns(); time_ns += 500'000) {
    const Setpoint at = Evaluate(spans, time_ns);
    const Vec3 middle = mover.At(time_ns);
    Vec3 nearest = at.position - middle;
    nearest.head<2>() *= std::min(mover.radius_m / nearest.head<2>().norm(), 1.0);
    nearest.z() = std::clamp(nearest.z(), -mover.height_m / 2, mover.height_m / 2);
    const Vec3 way = middle + nearest - at.position;
    const double age_s = ToSeconds(time_ns - mover.stamp_ns);
    const double reach_m = mover.position_doubt_m + mover.velocity_doubt_m_s * age_s +
                           kRules.acc_m_s2 * age_s * age_s / 2;
    if (way.norm() > 0.01 && way.norm() <= kRules.keep_m + reach_m)
      worst_m_s = std::max(worst_m_s, at.velocity.dot(way.normalized()));
  }
  return worst_m_s;
}

TEST(Reach, NoCurveThatPassesClosesOnAReachableSet) {
  sim::Random random(15);
  int passed_inside = 0;
  int refused = 0;
  for (int i = 0; i < 1500; ++i) {
    Spline spline = Spline::Head({Vec3::Zero(), RandomPoint(random, 1.5)}, 0, kDtNs);
    const Vec3 push = RandomPoint(random, 0.02);
    while (spline.span_count() < 8)
      spline.AppendStep(spline.LastStep() + push + RandomPoint(random, 0.02));
    Mover mover = Person(RandomPoint(random, 1.6), RandomPoint(random, 1));
    mover.stamp_ns = -100'000'000;
    mover.position_doubt_m = 0.05;
    mover.velocity_doubt_m_s = 0.3;
    const double worst_m_s = WorstClosing(spline.Spans(), mover);
    if (Check(spline.Spans(), mover)) {
      ASSERT_LE(worst_m_s, kRules.resting_m_s) << i;
      passed_inside += worst_m_s > -kInfinity;
    } else {
      ASSERT_GT(worst_m_s, -kInfinity) << i << " is refused, though never within reach";
      ++refused;
    }
  }
  EXPECT_GT(passed_inside, 50);
  EXPECT_GT(refused, 200);
}

TEST(Reach, ViolationNamesTheMoverAndWhenItsReachIsMet) {
  // The gap of 1.95 - 0.25 - 0.3 = 1.4 m closes by 1.5 t + t² / 2, which takes 0.747 s.
  const Verdict apart = Check(Steady(Vec3::Zero(), Vec3(1.5, 0, 0)), Person(Vec3(1.95, 0, 0)));
  ASSERT_FALSE(apart);
  EXPECT_EQ(apart.error().kind, Violation::Kind::kMover);
  EXPECT_EQ(apart.error().mover, "ann");
  EXPECT_NEAR(ToSeconds(apart.error().time_ns), 0.747, 0.002);
}

TEST(Reach, VehicleMayRestOrFleeWhileSomeoneWalksAtIt) {
  const Mover walker = Person(Vec3(1, 0, 0), Vec3(-0.4, 0, 0));
  EXPECT_TRUE(Check(Steady(Vec3::Zero(), Vec3::Zero()), walker));
  EXPECT_TRUE(Check(Steady(Vec3::Zero(), Vec3(0, 0.5, 0)), walker));
  EXPECT_FALSE(Check(Steady(Vec3::Zero(), Vec3(0.1, 0, 0)), walker));
}

TEST(Reach, GrowsWithTheTracksAgeAndItsDoubts) {
  const Trajectory past = Steady(Vec3::Zero(), Vec3(1, 0, 0));
  const Mover fresh = Person(Vec3(1.2, 1.2, 0));
  ASSERT_TRUE(Check(past, fresh));
  Mover old = fresh, misplaced = fresh, unsure = fresh;
  old.stamp_ns = -300'000'000;
  misplaced.position_doubt_m = 0.3;
  unsure.velocity_doubt_m_s = 0.3;
  for (const Mover& mover : {old, misplaced, unsure}) EXPECT_FALSE(Check(past, mover));
}

TEST(Reach, PassingOverCanBeForbiddenButNotPassingUnder) {
  MoverRules not_over = kRules;
  not_over.may_pass_over = false;
  const Mover mover = Person(Vec3(1, 0, 0));
  EXPECT_TRUE(Check(Steady(Vec3(0, 0, 5), Vec3(2, 0, 0)), mover));
  EXPECT_FALSE(Check(Steady(Vec3(0, 0, 5), Vec3(2, 0, 0)), mover, not_over));
  EXPECT_TRUE(Check(Steady(Vec3(0, 0, -5), Vec3(2, 0, 0)), mover, not_over));
}

}  // namespace
}  // namespace spanwise::testing
