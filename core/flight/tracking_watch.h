// The watch on how well a vehicle follows its setpoint.
#pragma once

#include <optional>

#include "core/flight/types.h"
#include "spanwise/settings.h"

namespace spanwise {

// Also notices a vehicle that does not follow at all, such as one that is held or has no thrust,
// and pauses its restarts.
class TrackingWatch {
 public:
  // The settings must outlive the watch.
  explicit TrackingWatch(const Settings& settings) : settings_(settings) {}

  // Compares a state with the setpoint at its stamp. Returns the fault, if the bound is broken.
  std::optional<Reason> Observe(const VehicleState& state, const Setpoint& setpoint);
  void NoteRestart(const Vec3& position) { restarted_at_ = position; }
  void EndPause() { paused_until_ns_ = 0; }
  void Reset();

  // Whether a position is further than the tracking bound from that of the last restart.
  bool HasLeftRestart(const Vec3& position) const;
  // Set once the vehicle has ignored several trajectories in a row, until it moves.
  std::optional<Reason> FindNotFollowing() const;
  // Why the vehicle is to be left alone at present, if it is.
  std::optional<Reason> FindPause(TimeNs now_ns) const;

 private:
  const Settings& settings_;
  std::optional<Vec3> restarted_at_;
  int idle_restarts_ = 0;  // In a row, with the vehicle not moving in between.
  TimeNs paused_until_ns_ = 0;
};

}  // namespace spanwise
