// The watch on a vehicle whose setpoint has come to rest at the goal.
#pragma once

#include <deque>

#include "core/flight/types.h"
#include "spanwise/settings.h"

namespace spanwise {

// A real vehicle takes its time to settle, and wanders in a hover, perhaps by more than the goal's
// tolerance. So it has arrived if it rests within the tolerance, or if its mean position over a few
// seconds lies there. It is short of the goal only if it has stopped closing in.
class ArrivalWatch {
 public:
  enum class Standing { kSettling, kArrived, kShort };

  // The settings must outlive the watch.
  explicit ArrivalWatch(const Settings& settings) : settings_(settings) {}

  // Takes the states in order, for as long as the setpoint rests at `goal`.
  void Observe(const VehicleState& state, const Vec3& goal);
  // The setpoint does not rest at the goal.
  void Reset();

  Standing standing() const { return standing_; }
  // Whether it has had a state since the last Reset().
  bool is_watching() const { return !recent_.empty(); }

 private:
  struct Offset {
    TimeNs stamp_ns;
    Vec3 from_goal;
  };

  Standing Judge(const VehicleState& state) const;

  const Settings& settings_;
  std::deque<Offset> recent_;
  TimeNs since_ns_ = 0;
  TimeNs last_hopeful_ns_ = 0;  // When it last did not look short.
  Standing standing_ = Standing::kSettling;
};

}  // namespace spanwise
