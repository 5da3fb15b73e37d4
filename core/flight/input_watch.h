// The watch on a vehicle's states and scans: their clock, their jumps and their age.
#pragma once

#include <optional>

#include "core/flight/state_checks.h"
#include "spanwise/settings.h"

namespace spanwise {

// The planner has no clock of its own. Its time is what this class makes of the stamps.
class InputWatch {
 public:
  // Without a state for this long, the vehicle is sent no further.
  static constexpr TimeNs kStateTimeoutNs = 500'000'000;

  // The settings must outlive the watch.
  explicit InputWatch(const Settings& settings) : settings_(settings) {}

  // FailedPrecondition for a state that was overtaken by the last one, and so must be dropped. One
  // that is older still, or whose vehicle has given up its spans, shows a clock that has gone back.
  absl::Status CheckOrder(const VehicleState& state) const;
  // Takes a valid state, and returns the jumps that it shows.
  Jumps TakeState(const VehicleState& state);
  // Whether a scan was posed before the estimate last jumped, and so must not enter the map.
  bool IsObsolete(TimeNs scan_ns) const;
  void NoteScan(TimeNs stamp_ns);
  void EndCycle() { heard_ = false; }

  // Why the vehicle may not go on, if it is for want of a state.
  std::optional<Reason> FindStaleState() const;
  // The same for scans. A vehicle that needs no sight and has never scanned has no sensor to lose.
  // `has_view` says whether the map still holds a scan.
  std::optional<Reason> FindStaleScans(bool needs_sight, bool has_view) const;

  const std::optional<VehicleState>& state() const { return state_; }
  // The newest stamp of a state or a scan.
  TimeNs now_ns() const { return now_ns_; }
  // The latest that the vehicle's clock may show. An order has no stamp, so in its cycle that is
  // when the next state is due.
  TimeNs latest_now_ns() const { return now_ns_ + (heard_ ? 0 : state_period_ns_); }
  // A running mean.
  TimeNs state_period_ns() const { return state_period_ns_; }
  // Of the newest scan since the last jump.
  std::optional<TimeNs> scan_ns() const { return scan_ns_; }

 private:
  enum class Sensor { kNeverHeard, kInStep, kAheadOfState };

  const Settings& settings_;
  std::optional<VehicleState> state_;
  TimeNs now_ns_ = 0;
  TimeNs state_period_ns_ = 0;
  bool heard_ = false;  // A state or a scan has come since the last cycle.
  TimeNs jumped_at_ns_ = 0;
  // The last stamp before that jump. It is the later of the two if the clock went back with it.
  TimeNs before_jump_ns_ = 0;
  Sensor sensor_ = Sensor::kNeverHeard;
  std::optional<TimeNs> scan_ns_;
};

}  // namespace spanwise
