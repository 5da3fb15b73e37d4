// The policy on space that has not been seen.
#pragma once

#include "core/map/hidden_points.h"
#include "core/sensing/seen_space.h"
#include "core/settings/limits.h"
#include "spanwise/settings.h"

namespace spanwise {

// Says whether a vehicle must keep to seen space, how fast that lets it fly, which unseen space is
// trusted all the same, and which places its plans should give up on seeing.
class SightPolicy {
 public:
  // The settings must outlive the policy.
  explicit SightPolicy(const Settings& settings) : settings_(settings) {}

  // A complete prior map makes all space count as seen.
  void SetPriorComplete(bool complete) { prior_complete_ = complete; }
  bool needs_sight() const { return settings_.unknown == UnknownSpace::kAvoid && !prior_complete_; }

  // The speed from which the vehicle can still stop within `range_m`, if its setpoint answers
  // after `lag_ns` and it brakes within `working`. Infinite if it needs no sight, or has none.
  double MaxSpeed(double range_m, TimeNs lag_ns, const WorkingLimits& working = {}) const;

  // The blind zone is the unseen space round a starting vehicle that is taken to be free. One is
  // due at the start, and after each of the events below that says so. It is wider at a take-off,
  // where a person has chosen a clear spot, than in mid-air.

  // Someone else has the controls, so the next start is a take-off.
  void NoteHandOver() { awaits_take_off_ = true; }
  // The vehicle has flown a trajectory, or has left the place at which it was handed over.
  void NoteAirborne() { awaits_take_off_ = false; }
  // The flight starts again from the measured state. Makes a zone due.
  void NoteRestart();
  // The vehicle has been sent on its way, so any later zone is one in mid-air.
  void NoteSetOff() { is_taking_off_ = false; }
  // The scans, and any zone with them, are gone, or the vehicle will rest elsewhere. Makes one due.
  void RenewBlindZone() { blind_zone_is_due_ = true; }
  // Grants the zone that is due, if any, round `centre`.
  void GrantBlindZone(const Vec3& centre, SeenSpace& seen);

  // True until the vehicle has flown since its hand-over, or for the first time.
  bool awaits_take_off() const { return awaits_take_off_; }

  // Plans are to go round this point, until a scan shows it or no point has been added for a while.
  void Hide(const Vec3& point, TimeNs now_ns);
  void ExpireHidden(TimeNs now_ns);
  void NoteView(const View& view) { hidden_.RemoveSeen(view); }
  void ForgetHidden() { hidden_.Clear(); }
  const HiddenPoints& hidden() const { return hidden_; }

 private:
  const Settings& settings_;
  bool prior_complete_ = false;
  bool awaits_take_off_ = true;
  bool is_taking_off_ = false;
  bool blind_zone_is_due_ = true;
  HiddenPoints hidden_;
  TimeNs last_hidden_ns_ = 0;
};

}  // namespace spanwise
