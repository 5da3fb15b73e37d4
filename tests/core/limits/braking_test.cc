#include "core/plan/braking.h"

#include "core/certificate/motion.h"
#include "tests/core/limits/vehicles.h"

namespace spanwise::testing {
namespace {

bool IsFlyable(const Spline& stop, const Setpoint& from, Continuity continuity,
               const Settings& settings) {
  return CheckMotion(stop.Spans(), from, continuity, Limits::Of(settings)).has_value();
}

// How far the stop gets from the plan's curve.
double Straying(const Spline& stop, const Spline& plan, int knot) {
  Polyline curve(plan.At(knot), Gauge());
  for (int tenth = 10 * knot; tenth <= 10 * plan.span_count(); tenth += 2)
    curve.Append(plan.At(0.1 * tenth));
  double furthest_m = 0;
  for (int at = 0; at <= stop.span_count(); at += 2) {
    const Vec3 point = stop.At(at);
    furthest_m =
        std::max(furthest_m, (curve.At(curve.Project(point, 0, kInfinity)) - point).norm());
  }
  return furthest_m;
}

class EachVehicle : public ::testing::TestWithParam<int> {
 protected:
  // Calls `visit` with every few knots of some plans, at a middling pace and at the fastest.
  template <class Visit>
  void ForKnotsOfPlans(Visit visit) {
    for (const double pace : {0.5, 1.0}) {
      settings.pace = pace;
      const Spline plan = PoleField(settings, random).Cross(random);
      for (int knot = 1; knot < plan.span_count(); knot += 1 + plan.span_count() / 50) {
        SCOPED_TRACE(::testing::Message() << "pace " << pace << ", knot " << knot);
        visit(plan, knot, Evaluate(plan.SpanAt(knot), plan.KnotTime(knot)));
      }
    }
  }

  sim::Random random{static_cast<std::uint64_t>(GetParam())};
  Settings settings = AllVehicles()[GetParam()];
  const Limits limits = Limits::Of(settings);
};

TEST_P(EachVehicle, CanBrakeFromEveryKnotOfAPlanAndOfItsTail) {
  ForKnotsOfPlans([&](const Spline& plan, int knot, const Setpoint& from) {
    for (const Braking braking : {Braking::kStraight, Braking::kEachAxis}) {
      Spline stop = plan.HeadAt(knot);
      Brake(stop, braking, limits);
      EXPECT_TRUE(IsFlyable(stop, from, Continuity::kSnap, settings));
      ExpectWithinLimits(stop.Spans(), settings);
    }
    const Spline tail = BrakeAlong(plan, knot, 0.95, 0, limits);
    const int later = knot % tail.span_count();
    Spline stop = tail.HeadAt(later);
    Brake(stop, Braking::kStraight, limits);
    EXPECT_TRUE(
        IsFlyable(stop, Evaluate(tail.SpanAt(later), stop.start_ns), Continuity::kSnap, settings));
  });
}

TEST_P(EachVehicle, TailsKeepTheLimitsAndThePathAndAreNotLong) {
  int tails = 0;
  int strays = 0;
  double tails_m = 0;
  double allowed_m = 0;
  ForKnotsOfPlans([&](const Spline& plan, int knot, const Setpoint& from) {
    const Spline tail = BrakeAlong(plan, knot, 0.8, 0.4, limits);
    EXPECT_TRUE(IsFlyable(tail, from, Continuity::kSnap, settings));
    Spline hardest = plan.HeadAt(knot);
    Brake(hardest, Braking::kStraight, limits);
    ++tails;
    strays += Straying(tail, plan, knot) > 0.05 ? 1 : 0;
    tails_m += (tail.points.back() - from.position).norm();
    // Its share of the hardest braking, as if that began only after the whole onset.
    allowed_m += (hardest.points.back() - from.position).norm() / 0.8 + 0.4 * from.velocity.norm();
  });
  EXPECT_LE(strays, tails / 50);
  EXPECT_LT(tails_m, allowed_m);
}

// Between knots a stop may fail, and the replanner then brakes from the next knot.
TEST_P(EachVehicle, HasAnEmergencyStopFromNearlyEveryInstant) {
  int instants = 0;
  int failures = 0;
  ForKnotsOfPlans([&](const Spline& plan, int knot, const Setpoint& /*at_knot*/) {
    const TimeNs time_ns = plan.KnotTime(knot) + ToNanos(random.Uniform(0, plan.dt_s()));
    const Setpoint from = Evaluate(plan.SpanAt(knot), time_ns);
    ++instants;
    for (const Spline& stop : EmergencyStops(from, time_ns, limits)) {
      if (!IsFlyable(stop, from, Continuity::kAcceleration, settings)) continue;
      ExpectWithinLimits(stop.Spans(), settings);
      return;
    }
    ++failures;
  });
  EXPECT_LE(failures, instants / 50);
}

TEST_P(EachVehicle, StopsFromAnyMeasuredVelocityAlsoBeyondItsLimits) {
  for (int round = 0; round < 40; ++round) {
    const Setpoint from = {.velocity = RandomPoint(random, 1.5 * limits.max_vel_m_s)};
    EXPECT_TRUE(std::ranges::any_of(EmergencyStops(from, 0, limits), [&](const Spline& stop) {
      return IsFlyable(stop, from, Continuity::kAcceleration, settings);
    })) << from.velocity.transpose();
  }
}

INSTANTIATE_TEST_SUITE_P(Braking, EachVehicle,
                         ::testing::Range(0, static_cast<int>(AllVehicles().size())));

TEST(Braking, AStopUnderAJerkLimitIsNearlyTheShortest) {
  // From 5 m/s at 2.5 m/s² and 5 m/s³ the shortest takes 5 / 2.5 + 2.5 / 5 seconds, and 6.25 m.
  const Limits limits = Limits::Of({.max_vel_m_s = 5, .max_acc_m_s2 = 2.5, .max_jerk_m_s3 = 5});
  const Vec3 end = EmergencyStops({.velocity = {5, 0, 0}}, 0, limits).front().points.back();
  EXPECT_GT(end.x(), 6.25);
  EXPECT_LT(end.x(), 1.08 * 6.25);
  EXPECT_EQ(end.tail<2>().norm(), 0);
}

}  // namespace
}  // namespace spanwise::testing
