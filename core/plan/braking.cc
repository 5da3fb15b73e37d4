#include "core/plan/braking.h"

#include <algorithm>

#include "core/elastic/optimise.h"
#include "core/qcqp/solve.h"
#include "core/search/polyline.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

constexpr TimeNs kEmergencyDtNs = 55'000'000;

double MaxStepChange(const Spline& spline, const Limits& limits) {
  return margins::kBrakingLimitShare * limits.max_acc_m_s2 * spline.dt_s() * spline.dt_s();
}

void AppendStep(Spline& spline, const Vec3& step) {
  const Vec3 next = spline.points.back() + step;
  spline.points.push_back(next);
}

// With a limit on jerk or snap, no rule for one step at a time is enough. The steps themselves then
// go through the QCQP as its points, which leaves the place of the stop free.
void BrakeSmoothly(Spline& spline, const Limits& limits) {
  const Spline head = spline.HeadAt(spline.span_count());
  std::vector<Vec3> steps = {head.points[1] - head.points[0]};
  for (int i = 1; i < kKnotPoints; ++i) steps.emplace_back(head.points[i] - head.points[i - 1]);
  QcqpProblem problem = {.costs = {CostMatrix(2, 1)}};
  for (const DerivativeBound& bound : DifferenceBounds(limits, spline.dt_s())) {
    if (bound.width == 2) {
      const Vec3 most = head.LastStep().cwiseAbs().cwiseMax(limits.max_vel_m_s * spline.dt_s());
      problem.fence = {-most, most};
      continue;
    }
    // The stencil of one order less is the running sum of this one, negated.
    Stencil lower = {};
    for (int k = 0; k + 1 < bound.width; ++k)
      lower[k] = (k > 0 ? lower[k - 1] : 0) - bound.stencils[0][k];
    problem.bounds.push_back({{lower}, bound.width - 1, bound.bound, bound.stretch_order - 1});
  }
  const double fewest = limits.acceleration(head.LastStep()) / MaxStepChange(spline, limits);
  for (int count = 1 + static_cast<int>(fewest); count < 4000; count += 1 + count / 5) {
    problem.points = steps;
    problem.points.resize(count + 2 * kKnotPoints, Vec3::Zero());
    const QcqpSolution solution = SolveBanded(problem);
    if (!solution.converged) continue;
    for (int i = 0; i < count; ++i) {
      Vec3 step = solution.points[kKnotPoints + i];
      // An axis that is still stays exactly so, as a flat fence needs.
      for (int axis = 0; axis < 3; ++axis) {
        if (std::ranges::all_of(steps, [&](const Vec3& past) { return past[axis] == 0; }))
          step[axis] = 0;
      }
      AppendStep(spline, step);
    }
    return;
  }
}

}  // namespace

void Brake(Spline& spline, Braking braking, const Limits& limits) {
  if (limits.bounds_jerk() && !spline.EndsAtRest()) {
    BrakeSmoothly(spline, limits);
  } else {
    const double change_m = MaxStepChange(spline, limits);
    for (Vec3 step = spline.LastStep(); limits.acceleration(step) > change_m;
         AppendStep(spline, step)) {
      if (braking == Braking::kStraight) {
        step *= 1 - change_m / limits.acceleration(step);
      } else {
        step -= limits.acceleration.Clamp(step, change_m);
      }
    }
  }
  spline.Settle();
}

void BrakeToLimit(Spline& spline, const Limits& limits) {
  const auto too_fast = [&] {
    return limits.speed(spline.LastStep()) > limits.max_vel_m_s * spline.dt_s() + 1e-8;
  };
  if (!too_fast()) return;
  Spline stop = spline;
  Brake(stop, Braking::kStraight, limits);
  while (too_fast()) spline.points.push_back(stop.points[spline.points.size()]);
}

Spline BrakeAlong(const Spline& plan, int knot, double share, double onset_s,
                  const Limits& limits) {
  Spline stop = plan.HeadAt(knot);
  if (!limits.bounds_jerk()) {
    const double change_m = MaxStepChange(plan, limits);
    const double max_step_m = limits.max_vel_m_s * plan.dt_s();
    Polyline path(stop.points.back(), limits.speed);
    std::size_t next = knot + kKnotPoints;
    double step_m = limits.speed(stop.LastStep());
    // Starts from the plan's own deceleration, and is never ahead of the plan.
    double slowing_m = std::max(limits.speed(stop.points[3] - stop.points[2]) - step_m, 0.0);
    for (double arc_m = 0; next < plan.points.size(); ++next) {
      path.Append(plan.points[next]);
      slowing_m = std::min(slowing_m + change_m * plan.dt_s() / std::max(onset_s, plan.dt_s()),
                           share * change_m);
      step_m = std::min(step_m - slowing_m, path.length_m() - arc_m);
      if (step_m <= 0) break;
      arc_m += step_m;
      const Vec3 last_step = stop.LastStep();
      const Vec3 change = path.At(arc_m) - stop.points.back() - last_step;
      const Vec3 most = last_step.cwiseAbs().cwiseMax(max_step_m);
      AppendStep(
          stop,
          (last_step + limits.acceleration.Clamp(change, change_m)).cwiseMax(-most).cwiseMin(most));
    }
  }
  Brake(stop, Braking::kStraight, limits);
  return stop;
}

std::vector<Spline> EmergencyStops(const Setpoint& from, TimeNs start_ns, const Limits& limits) {
  // Jerk is free to jump. Using that to shed acceleration keeps a vehicle that is still speeding up
  // from overshooting the speed limit.
  const Vec3 speeding_up = (from.acceleration.array() * from.velocity.array() > 0).cast<double>();
  const Vec3 shedding = -from.acceleration.cwiseProduct(speeding_up) / ToSeconds(kEmergencyDtNs);
  std::vector<Spline> stops;
  for (const Vec3& jerk : {shedding, Vec3(Vec3::Zero()), from.jerk}) {
    for (const Braking braking : {Braking::kStraight, Braking::kEachAxis}) {
      stops.push_back(Spline::Head({from.position, from.velocity, from.acceleration, jerk},
                                   start_ns, kEmergencyDtNs));
      Brake(stops.back(), braking, limits);
    }
  }
  return stops;
}

}  // namespace spanwise
