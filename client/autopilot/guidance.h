// Gives the setpoint for each tick of a flight that is ours.
#pragma once

#include <optional>

#include "spanwise/link.h"
#include "spanwise/settings.h"
#include "spanwise/trajectory_server.h"

namespace spanwise::autopilot {

// Whether there is odometry, and it is recent enough to fly by.
bool IsFresh(const std::optional<Odometry>& odometry, TimeNs now_ns);

// A hover where the vehicle is, and facing as it does.
Setpoint HoverAt(const Odometry& odometry);

// How far the vehicle may be from its setpoint before Guidance gives the trajectory up. The server
// brakes at half of this, so this guards a vehicle that has no link.
double StrayDistance(const Settings& settings);

// Flies the held trajectory. While none is held, as just after the hand-over or an estimator reset,
// it brakes in a straight line from the measured state and hovers.
class Guidance {
 public:
  explicit Guidance(TrajectoryServer& trajectory) : trajectory_(trajectory) {}

  // Call these from the thread that may read the trajectory.
  Setpoint Fly(const Odometry& odometry, const Settings& settings, TimeNs now_ns);
  // The vehicle is no longer ours, so the next Fly() starts from the measured state.
  void StandDown();

  // Whether the last setpoint moved.
  bool moving() const { return moving_; }

 private:
  // A stop whose deceleration rises for `ramp_s`, and begins to fall as long at `release_s`.
  struct Stop {
    Odometry from;
    double ramp_s = 0;
    double release_s = 0;

    Setpoint At(TimeNs time_ns) const;
  };

  const Stop& StartAfresh(const Odometry& odometry, const Settings& settings);

  TrajectoryServer& trajectory_;
  std::optional<Stop> stop_;
  bool moving_ = false;
};

}  // namespace spanwise::autopilot
