// Whole plans under true limits, under working limits, and as each limit is loosened.
#include <functional>

#include "core/plan/timing.h"
#include "sim/worlds/generate.h"
#include "sim/worlds/world.h"
#include "spanwise/planner.h"
#include "tests/core/limits/vehicles.h"

namespace spanwise::testing {
namespace {

double FlightS(const Settings& settings, const std::vector<Vec3>& obstacles,
               const PlanRequest& request) {
  const PlanResult result = Planner::Create(settings, obstacles).value().Plan(request).value();
  EXPECT_EQ(result.refusal.text, "");
  if (result.trajectory.empty()) return kInfinity;
  ExpectWithinLimits(result.trajectory, settings);
  return ToSeconds(result.trajectory.back().end_ns());
}

TEST(TrueLimits, AreHeldAmongPolesByBothSolvers) {
  sim::Random random(1);
  for (Settings settings : AllVehicles()) {
    const PoleField field(settings, random);
    ExpectSafe(field.Cross(random).Spans(), field.poles, settings);
    settings.solver = Solver::kIpopt;
    const PlanRequest hop = {.start_velocity = {0, 1, 0}, .route = {{4, 1, -1}}};
    const double ipopt_s = FlightS(settings, {}, hop);
    settings.solver = Solver::kBanded;
    EXPECT_NEAR(ipopt_s / FlightS(settings, {}, hop), 1, 0.1);
  }
}

TEST(TrueLimits, AreUsedInFullWhicheverWayTheFlightGoes) {
  // 120 m at 12 m/s, with ramps of 9.81 · tan(0.9) = 12.4 m/s², take 11 s at the least.
  for (const double angle_rad : {0.0, 0.4, 0.8}) {
    const Vec3 goal = 120 * Vec3(std::cos(angle_rad), std::sin(angle_rad), 0);
    EXPECT_LT(FlightS(Racer(), {}, {.route = {goal}}), 1.1 * 11);
  }
  EXPECT_LT(FlightS(Racer(), {}, {.route = {{0, 0, 30}}}), 1.15 * 30 / 3);
  EXPECT_LT(FlightS(Racer(), {}, {.route = {{20, 0, -30}}}), 1.1 * 30 / 1.5);
}

TEST(WorkingLimits, AHeadThatIsAboveThemComesDownWhileItSteers) {
  sim::Random random(3);
  int heads = 0;
  int refused = 0;
  for (const Settings& settings : {Racer(), JerkLimited(), Settings{.max_vel_m_s = 5}}) {
    const Limits limits = Limits::Of(settings);
    const WorkingLimits working = {.speed_m_s = 0.4 * limits.max_vel_m_s,
                                   .acc_m_s2 = 0.6 * limits.max_acc_m_s2};
    const PoleField field(settings, random);
    const Vec3 goal(60, 20, 2);
    const Spline fast = field.Plan(field.HeadAtRest({-13, -4, 1.5}), goal).plan.value().spline;
    for (int knot = 3; fast.At(knot).x() < 8; knot += 2, ++heads) {
      const PlanOutcome outcome = field.Plan(fast.HeadAt(knot), goal, working);
      if (!outcome.plan) {
        ++refused;
        continue;
      }
      const Spline& slow = outcome.plan->spline;
      ExpectWithinLimits(slow.Spans(), settings);
      // Half the working acceleration sheds the excess, once the acceleration has been turned
      // round.
      const double due_s =
          (PeaksOf(fast.Spans()).speed_m_s - working.speed_m_s) / (0.5 * working.acc_m_s2) + 1.5;
      const Peaks later = PeaksOf(slow.Spans(static_cast<int>(due_s / slow.dt_s())));
      EXPECT_LE(later.speed_m_s, working.speed_m_s);
      EXPECT_GT(later.speed_m_s, 0.95 * working.speed_m_s);
      EXPECT_LE(PeaksOf(slow.Spans(static_cast<int>(1 / slow.dt_s()))).acc_m_s2, working.acc_m_s2);
    }
  }
  EXPECT_LE(refused, heads / 10);
}

TEST(WorkingLimits, PlanningAgainAtEveryKnotDoesNotPutOffSlowingDown) {
  sim::Random random(4);
  const PoleField field(JerkLimited(), random);
  const Vec3 goal(90, 40, 1.5);
  Spline head = field.Plan(field.HeadAtRest({20, 20, 1.5}), goal).plan.value().spline.HeadAt(30);
  ASSERT_GT(head.LastStep().norm() / head.dt_s(), 4.9);
  for (const TimeNs end_ns = head.start_ns + ToNanos(3.5); head.start_ns < end_ns;)
    head = field.Plan(head, goal, {.speed_m_s = 2}).plan.value().spline.HeadAt(1);
  EXPECT_NEAR(head.LastStep().norm() / head.dt_s(), 1.9, 0.1);
}

TEST(LastResort, KeepsEveryLimitAndIsNotSlow) {
  sim::Random random(5);
  for (const Settings& settings : AllVehicles()) {
    for (int round = 0; round < 10; ++round) {
      const Limits limits = Limits::Of(settings);
      Polyline guide(Vec3::Zero(), limits.speed);
      guide.Append(RandomPoint(random, std::pow(2, round - 5)));
      const Spline head = Spline::Head(Setpoint(), 0, 80'000'000);
      ExpectWithinLimits(StopAtCorners(head, guide, limits).Spans(), settings);
    }
  }
  // A start that is too near backs off by the last resort. That was 43 s, against 5.4 s from 0.6 m.
  const auto from = [](double height_m) {
    return FlightS({.max_snap_m_s4 = 2}, {Vec3::Zero()},
                   {.start = {0, 0, height_m}, .route = {{2, 0, 2}}});
  };
  EXPECT_LT(from(0.2), 2 * from(0.6));
}

struct Loosening {
  const char* name;
  Settings base;
  std::function<void(Settings&, double)> set;
  std::vector<double> values;
};

TEST(Limits, ALooserOneNeverMakesAFlightMuchSlower) {
  const auto vel = [](Settings& settings, double value) { settings.max_vel_m_s = value; };
  const auto acc = [](Settings& settings, double value) { settings.max_acc_m_s2 = value; };
  const auto optional = [](std::optional<double> Settings::*limit) {
    return [limit](Settings& settings, double value) { settings.*limit = value; };
  };
  Settings racer = Racer();
  racer.max_vel_m_s = 50;
  racer.max_acc_m_s2 = 100;
  const std::vector<Loosening> loosenings = {
      {"vel", {}, vel, {2, 6, 50}},
      {"vel under jerk", {.max_jerk_m_s3 = 2}, vel, {2, 4, 16}},
      {"vel under snap", {.max_snap_m_s4 = 5}, vel, {2, 50}},
      {"acc under jerk", {.max_vel_m_s = 10, .max_jerk_m_s3 = 5}, acc, {3, 40}},
      {"jerk", {.max_vel_m_s = 5}, optional(&Settings::max_jerk_m_s3), {5, 1e4}},
      {"snap", {.max_vel_m_s = 5}, optional(&Settings::max_snap_m_s4), {50, 1e6}},
      {"speed", racer, optional(&Settings::max_speed_m_s), {5, 50}},
      {"sink", racer, optional(&Settings::max_sink_m_s), {1, 50}},
      {"tilt", racer, optional(&Settings::max_tilt_rad), {0.5, 1.5}},
      {"thrust", racer, optional(&Settings::max_thrust_m_s2), {15, 100}},
      {"body rate", racer, optional(&Settings::max_body_rate_rad_s), {2, 50}}};
  // The second start is too near: to the maze's floor, or to the top of the office's desk.
  for (const auto& [kind, low_m] : {std::pair("maze", 0.25), std::pair("office", 1.0)}) {
    const sim::Scene scene =
        sim::GenerateScene({.kind = kind, .seed = 3, .gap_m = 1.0, .yaw_rad = 1}).value();
    const std::vector<Vec3> points = sim::World(scene.solids).Sample(0.25);
    for (const auto& [name, base, set, values] : loosenings) {
      const std::array<PlanRequest, 3> requests = {
          {{.start = scene.start, .route = {scene.goal}},
           {.start = {scene.start.x(), scene.start.y(), low_m}, .route = {scene.goal}},
           {.start = scene.start, .route = {scene.start + Vec3(0, 0, 0.4)}}}};
      std::array<double, 3> shortest_s = {kInfinity, kInfinity, kInfinity};
      for (const double value : values) {
        Settings settings = base;
        settings.fence = scene.fence;
        settings.fence.min.z() = 0.1;
        set(settings, value);
        const Planner planner = Planner::Create(settings, points).value();
        for (std::size_t i = 0; i < requests.size(); ++i) {
          const PlanResult result = planner.Plan(requests[i]).value();
          const Trajectory& flight = result.trajectory;
          ASSERT_EQ(result.refusal.text, "")
              << kind << ", " << name << " = " << value << ", task " << i;
          const double time_s = ToSeconds(flight.back().end_ns());
          EXPECT_LT(time_s, 1.35 * shortest_s[i])
              << kind << ", " << name << " = " << value << ", task " << i;
          shortest_s[i] = std::min(shortest_s[i], time_s);
        }
      }
    }
  }
}

}  // namespace
}  // namespace spanwise::testing
