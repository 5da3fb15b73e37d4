// The watch on whether a vehicle keeps within the tracking bound of its setpoint.
#pragma once

#include <optional>

#include "absl/functional/function_ref.h"
#include "core/flight/types.h"
#include "spanwise/settings.h"

namespace spanwise {

// A restart puts the setpoint on the vehicle, and so takes away the error by which the vehicle's
// controller was pulling it back. It is therefore the last resort, for a vehicle that is far off or
// leaving fast. One that is only a little past the bound is astray: its setpoint brakes, and waits
// for as long as it takes. Restarts would walk a vehicle that a wind holds off ever further
// downwind.
//
// The watch also notices a vehicle that does not follow at all, such as one that is held or has no
// thrust, and pauses its restarts.
class TrackingWatch {
 public:
  // The settings must outlive the watch.
  explicit TrackingWatch(const Settings& settings) : settings_(settings) {}

  // Compares a state with the setpoint at its stamp. Returns the fault, if it needs a restart.
  // Where the stop of a restart would not be safe, the vehicle is left to pull back to its
  // certified setpoint, until it is hopelessly far.
  std::optional<Reason> Observe(const VehicleState& state, const Setpoint& setpoint,
                                absl::FunctionRef<bool()> restart_is_safe);
  void NoteRestart(const Vec3& position);
  void EndPause() { paused_until_ns_ = 0; }
  void Reset();

  bool is_astray() const { return astray_.has_value(); }
  // Whether a position is further than the tracking bound from that of the last restart.
  bool HasLeftRestart(const Vec3& position) const;
  // Set while the vehicle stays astray, or has ignored several trajectories in a row.
  std::optional<Reason> FindNotFollowing() const;
  // Why the setpoint is to wait for the vehicle at present, if it is.
  std::optional<Reason> FindPause(TimeNs now_ns) const;

 private:
  struct Astray {
    double error_m = 0;
    TimeNs since_ns = 0;
    TimeNs last_outside_ns = 0;
  };

  const Settings& settings_;
  std::optional<Astray> astray_;
  std::optional<Vec3> restarted_at_;
  int idle_restarts_ = 0;  // In a row, with the vehicle not moving in between.
  TimeNs paused_until_ns_ = 0;
};

}  // namespace spanwise
