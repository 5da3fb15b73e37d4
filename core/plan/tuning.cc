#include "core/plan/tuning.h"

#include <algorithm>
#include "core/settings/margins.h"

namespace spanwise {

Tuning::Tuning(const Settings& settings, const WorkingLimits& working_limits, bool exploring,
               double top_speed_m_s, const TuningFit& fit)
    : working(working_limits), pacing{Limits::Of(settings).Within(working)} {
  const Limits& limits = pacing.limits;
  const double jerk = limits.jerk().LevelReach();
  const double snap = limits.snap().LevelReach();
  const double radius_m = settings.radius_m;
  const double shortest_s = fit.shortest_tuned_ramp_s;
  const double least_vel = std::min({limits.max_acc_m_s2 * shortest_s,
                                     jerk * std::pow(fit.jerk_ramp_share * shortest_s, 2),
                                     snap * std::pow(fit.snap_ramp_share * shortest_s, 3)});
  const double vel = std::min(limits.max_vel_m_s, std::max(top_speed_m_s, least_vel));
  // With a limit on jerk or snap, a ramp to full speed may never reach the full acceleration.
  const double acc = std::min({limits.max_acc_m_s2, fit.jerk_ramp_share * std::sqrt(vel * jerk),
                               fit.snap_ramp_share * std::cbrt(vel * vel * snap)});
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
  pacing.max_vel_m_s = vel;
  pacing.max_acc_m_s2 = acc;
  pacing.ramp_acc_m_s2 = vel / std::max(lost_s - 3 * dt_s, fit.least_ramp_stretch * ramp_s);
  expected_acc_m_s2 = std::min(limits.max_acc_m_s2, acc / fit.snap_ramp_share);

  margin_m = (exploring ? margins::kExploringTubeRadii : margins::kKnownTubeRadii) * radius_m;
  if (exploring && settings.mover_speed_m_s)
    margin_m += margins::kUnprovedStillS *
                std::min(vel, margins::kUnprovedStillSpeeds * *settings.mover_speed_m_s);
  least_m = margins::kLeastGuideRadii * radius_m;
  comfort_m = fit.comfort_radii * radius_m + fit.comfort_margins * margin_m;
  if (exploring) comfort_m += fit.berth_s * std::max(vel - fit.berth_from_m_s, 0.0);
  max_push_m = std::max(fit.push_radii * radius_m, fit.push_s * vel);
}

Tuning TuneForGuide(const Settings& settings, Tuning tuning, bool exploring, const Polyline& guide,
                    double speed_m_s, const World& world) {
  // A lower speed gives gentler ramps, and those a lower speed again, but that settles at once.
  constexpr int kRounds = 3;
  constexpr double kSettledShare = 0.9;
  for (int round = 0; round < kRounds; ++round) {
    const Pacing& pacing = tuning.pacing;
    const double top_m_s = TopSpeed(guide, tuning.Space(world, settings.fence), pacing, speed_m_s);
    if (top_m_s > kSettledShare * pacing.max_vel_m_s) break;
    const Tuning slower(settings, tuning.working, exploring, top_m_s);
    if (slower.pacing.max_vel_m_s == pacing.max_vel_m_s) break;
    tuning = slower;
  }
  return tuning;
}

}  // namespace spanwise
