// Decides at each tick what the autopilot is told, if anything.
#pragma once

#include <optional>

#include "client/autopilot/autopilot.h"
#include "spanwise/settings.h"
#include "spanwise/trajectory_server.h"

namespace spanwise::autopilot {

// Whether there is odometry, and it is recent enough to fly by.
bool IsFresh(const std::optional<Odometry>& odometry, TimeNs now_ns);

// Once control is handed over, it flies the held trajectory. While none is held, as just after the
// handover or an estimator reset, it brakes in a straight line from the measured state and hovers.
//
// It never falls silent at speed, because an autopilot keeps to its last setpoint for a while.
class Guidance {
 public:
  Guidance(const Settings& settings, TrajectoryServer& trajectory);

  // Call it from the thread that may read the trajectory.
  std::optional<Setpoint> Step(const Control& control, const std::optional<Odometry>& odometry,
                               TimeNs now_ns);

  FlownBy flown_by() const { return flown_by_; }
  // False too if it has been handed control, but has fallen silent for want of news.
  bool in_control() const { return in_control_; }
  // Whether the last setpoint moved.
  bool moving() const { return moving_; }

 private:
  void StartAfresh(const Odometry& odometry);
  Setpoint Brake(TimeNs now_ns) const;

  const double max_acc_m_s2_;
  const double max_error_m_;
  TrajectoryServer& trajectory_;
  Odometry start_;  // Where the braking began.
  FlownBy flown_by_ = FlownBy::kPilot;
  bool in_control_ = false;
  bool moving_ = false;
};

}  // namespace spanwise::autopilot
