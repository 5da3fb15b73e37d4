#include "core/plan/tuning.h"

#include <algorithm>
#include "core/settings/margins.h"

namespace spanwise {

Tuning::Tuning(const Settings& settings, bool exploring, const TuningFit& fit) {
  Limits limits = Limits::Of(settings);
  const double vel = limits.max_vel_m_s;
  const double radius_m = settings.radius_m;
  // With a limit on jerk or snap, a ramp to full speed may never reach the full acceleration.
  const double acc = std::min(
      {limits.max_acc_m_s2,
       fit.jerk_ramp_share * std::sqrt(vel * limits.max_jerk_m_s3.value_or(kInfinity)),
       fit.snap_ramp_share * std::cbrt(vel * vel * limits.max_snap_m_s4.value_or(kInfinity))});
  const double ramp_s = vel / acc;

  // A spline takes three spans longer than the bang-bang motion, so a fast pace needs short ones.
  const double scale_s = std::clamp(std::max(ramp_s, fit.scale_radii * radius_m / vel),
                                    fit.least_scale_s, fit.most_scale_s);
  const double dt_s = settings.dt_s.value_or(
      std::max((fit.fastest_span_share +
                fit.smooth_span_extra * std::pow(1 - settings.pace, fit.smooth_span_power)) *
                   scale_s,
               fit.least_span_s));
  dt_ns = ToNanos(dt_s);

  // a⁴/v² has the price's units, so one pace flies alike at every scale.
  time_price = std::pow(fit.price_base + fit.price_slope * settings.pace, 2) * std::pow(acc, 4) /
               std::pow(std::min(vel, 2 * acc), 2);
  // One axis that cruises spends 38.4 v²/τ³ of jerk to lose τ/1.25 seconds on its two ramps, and
  // the sum of that and the time's price is least where τ⁴ = 144 v² / price.
  const double lost_s = std::pow(144 * vel * vel / time_price, 0.25) / 1.25;
  limits.max_acc_m_s2 = acc;
  pacing = {limits, vel / std::max(lost_s - 3 * dt_s, fit.least_ramp_stretch * ramp_s)};

  margin_m = (exploring ? margins::kExploringTubeRadii : margins::kKnownTubeRadii) * radius_m;
  least_m = margins::kLeastGuideRadii * radius_m;
  comfort_m = fit.comfort_radii * radius_m + fit.comfort_margins * margin_m;
  max_push_m = std::max(fit.push_radii * radius_m, fit.push_s * vel);
}

}  // namespace spanwise
