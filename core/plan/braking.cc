#include "core/plan/braking.h"

#include <algorithm>

#include "core/plan/smooth_stop.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

constexpr TimeNs kEmergencyDtNs = 55'000'000;

// What an emergency stop may start with in place of the setpoint's jerk, best first.
std::vector<Vec3> FirstJerks(const Setpoint& from, const Limits& limits) {
  const double dt_s = ToSeconds(kEmergencyDtNs);
  const Bound acc = limits.acceleration().Scaled(margins::kBrakingLimitShare);
  if (limits.bounds_jerk()) {
    // Towards the hardest braking from which the vehicle can still ease off in time.
    const Bound jerk = limits.jerk().Scaled(margins::kBrakingLimitShare);
    const double ramp_s = std::max({acc.Load(-from.velocity), std::sqrt(jerk.Load(from.velocity)),
                                    std::cbrt(limits.snap().Load(from.velocity)), dt_s});
    const Vec3 hardest = (-from.velocity / ramp_s - from.acceleration) / dt_s;
    // With a limit on snap, that jerk takes time to undo, in which the acceleration grows on.
    const double by_snap = std::sqrt(limits.snap().Load(hardest) / dt_s);
    return {hardest / std::max({jerk.Load(hardest), by_snap, 1.0}), from.jerk, Vec3::Zero()};
  }
  // Shedding acceleration keeps a vehicle that is still speeding up from overshooting its limit.
  const Vec3 slowing = (from.acceleration.array() * from.velocity.array() <= 0).cast<double>();
  const Vec3 kept = limits.acceleration().Clamp(from.acceleration.cwiseProduct(slowing));
  return {(kept - from.acceleration) / dt_s, Vec3::Zero(), from.jerk};
}

}  // namespace

void Brake(Spline& spline, Braking braking, const Limits& limits) {
  if (limits.bounds_jerk()) {
    BrakeSmoothly(spline, limits);
  } else {
    const Bound change = limits.OfDifferences(2, spline.dt_s(), margins::kBrakingLimitShare);
    for (Vec3 step = spline.LastStep(); change.Load(-step) > 1; spline.AppendStep(step)) {
      if (braking == Braking::kStraight) {
        step *= 1 - change.Reach(-step);
      } else {
        step += change.Clamp(-step);
      }
    }
  }
  spline.Settle();
}

void BrakeToLimit(Spline& spline, const Limits& limits) {
  // A step may be over by this much through rounding.
  constexpr double kRoundedStepM = 1e-8;
  const Bound bound = limits.OfDifferences(1, spline.dt_s(), 1);
  const auto too_fast = [&] {
    const Vec3 step = spline.LastStep();
    return bound.Load(step) > 1 && (1 - bound.Reach(step)) * limits.speed(step) > kRoundedStepM;
  };
  if (!too_fast()) return;
  Spline stop = spline;
  Brake(stop, Braking::kStraight, limits);
  while (too_fast()) spline.points.push_back(stop.points[spline.points.size()]);
}

std::vector<Spline> EmergencyStops(const Setpoint& from, TimeNs start_ns, const Limits& limits) {
  std::vector<Spline> stops;
  for (const Vec3& jerk : FirstJerks(from, limits)) {
    for (const Braking braking : {Braking::kStraight, Braking::kEachAxis}) {
      stops.push_back(Spline::Head({from.position, from.velocity, from.acceleration, jerk},
                                   start_ns, kEmergencyDtNs));
      Brake(stops.back(), braking, limits);
      if (limits.bounds_jerk()) break;
    }
  }
  return stops;
}

}  // namespace spanwise
