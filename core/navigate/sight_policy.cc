#include "core/navigate/sight_policy.h"

#include <algorithm>
#include <numbers>

#include "core/navigate/view_planner.h"
#include "core/settings/limits.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// Hidden points are given another chance this long after the last was added.
constexpr TimeNs kHiddenForNs = 20'000'000'000;
// A narrower field would need more unseen space trusted than an operator thinks of keeping clear.
constexpr double kLeastBlindHalfFieldRad = std::numbers::pi / 12;
// Lets a vehicle whose sensor hardly reaches past its radius still creep.
constexpr double kLeastSightM = 0.05;

}  // namespace

double SightPolicy::MaxSpeed(const View* view, TimeNs lag_ns, const WorkingLimits& working) const {
  if (!needs_sight() || view == nullptr) return kInfinity;
  const double lag_s = ToSeconds(lag_ns) + margins::kSightScanAgeS;
  const double acc = margins::kSightAccShare * Limits::Of(settings_).Within(working).max_acc_m_s2;
  const double sight_m = std::max(
      margins::kSightRangeShare * view->sensor().max_range_m - settings_.radius_m, kLeastSightM);
  // Solves v · lag + v² / 2a = sight.
  return acc * (std::sqrt(lag_s * lag_s + 2 * sight_m / acc) - lag_s);
}

void SightPolicy::NoteRestart() {
  is_taking_off_ = awaits_take_off_;
  blind_zone_is_due_ = true;
}

void SightPolicy::GrantBlindZone(const Vec3& centre, const Vec3& vehicle, SeenSpace& seen) {
  const View* view = seen.latest();
  if (view == nullptr || !std::exchange(blind_zone_is_due_, false)) return;
  seen.Assume(
      {{centre, BlindRadius(settings_, *view, vehicle)}, settings_.radius_m, is_taking_off_});
}

void SightPolicy::Hide(const Vec3& point, TimeNs now_ns) {
  hidden_.Add(point);
  last_hidden_ns_ = now_ns;
}

void SightPolicy::ExpireHidden(TimeNs now_ns) {
  if (!needs_sight() || now_ns > last_hidden_ns_ + kHiddenForNs) hidden_.Clear();
}

double BlindRadius(const Settings& settings, const View& view, const Vec3& vehicle) {
  if (settings.blind_radius_m) return *settings.blind_radius_m;
  const SensorModel& sensor = view.sensor();
  const double half_rad = std::max(std::min(sensor.horizontal_fov_rad, sensor.vertical_fov_rad) / 2,
                                   kLeastBlindHalfFieldRad);
  if (half_rad > kAllRoundHalfFieldRad) return settings.radius_m;
  const double offset_m = std::min((view.position() - vehicle).norm(), settings.radius_m);
  return margins::kBlindZoneReach * (settings.radius_m + offset_m) / std::sin(half_rad);
}

}  // namespace spanwise
