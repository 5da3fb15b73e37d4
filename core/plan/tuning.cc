#include "core/plan/tuning.h"

#include <algorithm>

namespace spanwise {

Tuning::Tuning(const Settings& settings, bool exploring) {
  const double vel = settings.max_vel_m_s;
  const double radius_m = settings.radius_m;
  // With a limit on jerk or snap, a ramp to full speed may never reach the full acceleration.
  const double acc = std::min(
      {settings.max_acc_m_s2, 0.6 * std::sqrt(vel * settings.max_jerk_m_s3.value_or(kInfinity)),
       0.5 * std::cbrt(vel * vel * settings.max_snap_m_s4.value_or(kInfinity))});
  const double ramp_s = vel / acc;

  // A spline takes three spans longer than the bang-bang motion, so a fast pace needs short ones.
  const double scale_s = std::clamp(std::max(ramp_s, 0.6 * radius_m / vel), 0.5, 1.2);
  const double dt_s = settings.dt_s.value_or(
      std::max((0.085 + 0.11 * std::pow(1 - settings.pace, 2.5)) * scale_s, 0.06));
  dt_ns = ToNanos(dt_s);

  // a⁴/v² has the price's units, so one pace flies alike at every scale.
  time_price = std::pow(0.83 + 3.72 * settings.pace, 2) * std::pow(acc, 4) /
               std::pow(std::min(vel, 2 * acc), 2);
  // One axis that cruises spends 38.4 v²/τ³ of jerk to lose τ/1.25 seconds on its two ramps.
  const double lost_s = std::pow(144 * vel * vel / time_price, 0.25) / 1.25;
  pacing = {vel, acc, vel / std::max(lost_s - 3 * dt_s, 1.1 * ramp_s)};

  margin_m = (exploring ? 0.35 : 0.06) * radius_m;
  least_m = 1.04 * radius_m;
  comfort_m = 1.25 * radius_m + 1.3 * margin_m;
  max_push_m = std::max(1.5 * radius_m, 0.2 * vel);
}

}  // namespace spanwise
