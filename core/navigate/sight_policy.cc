#include "core/navigate/sight_policy.h"

#include <algorithm>

#include "core/settings/limits.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// Hidden points are given another chance this long after the last was added.
constexpr TimeNs kHiddenForNs = 20'000'000'000;
// Lets a vehicle whose sensor hardly reaches past its radius still creep.
constexpr double kLeastSightM = 0.05;

}  // namespace

double SightPolicy::MaxSpeed(double range_m, TimeNs lag_ns, const WorkingLimits& working) const {
  if (!needs_sight() || range_m == 0) return kInfinity;
  const double lag_s = ToSeconds(lag_ns) + margins::kSightScanAgeS;
  const double acc = margins::kSightAccShare * Limits::Of(settings_).Within(working).max_acc_m_s2;
  const double sight_m =
      std::max(margins::kSightRangeShare * range_m - settings_.radius_m, kLeastSightM);
  // Solves v · lag + v² / 2a = sight.
  return acc * (std::sqrt(lag_s * lag_s + 2 * sight_m / acc) - lag_s);
}

void SightPolicy::NoteRestart() {
  is_taking_off_ = awaits_take_off_;
  blind_zone_is_due_ = true;
}

void SightPolicy::GrantBlindZone(const Vec3& centre, SeenSpace& seen) {
  if (seen.empty() || !std::exchange(blind_zone_is_due_, false)) return;
  seen.Assume({centre, settings_.radius_m, settings_.blind_radius_m, is_taking_off_});
}

void SightPolicy::Hide(const Vec3& point, TimeNs now_ns) {
  hidden_.Add(point);
  last_hidden_ns_ = now_ns;
}

void SightPolicy::ExpireHidden(TimeNs now_ns) {
  if (!needs_sight() || now_ns > last_hidden_ns_ + kHiddenForNs) hidden_.Clear();
}

}  // namespace spanwise
