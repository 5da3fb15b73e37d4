// How one kind of vehicle moves under its own controller.
#pragma once

#include "sim/pose.h"
#include "sim/vehicles/estimator.h"
#include "spanwise/span.h"

namespace spanwise::sim {

// Follow(), Hover() and Coast() each move on by `step_s`, which should be 0.01 s or less.
class Dynamics {
 public:
  virtual ~Dynamics() = default;

  // `setpoint` is for the end of the step, and in the estimator's frame.
  virtual void Follow(const Setpoint& setpoint, const Estimator& estimator, double step_s) = 0;
  // Brakes and stays, as under a pilot who has let go of the sticks.
  virtual void Hover(const Estimator& estimator, double step_s) = 0;
  // Flies on with no setpoint.
  virtual void Coast(const Estimator& estimator, double step_s) = 0;

  // Something has upset the vehicle, and from now on accelerates it by `push_m_s2`, which may be 0.
  virtual void Disturb(const Vec3& push_m_s2) = 0;

  virtual const Pose& pose() const = 0;
  virtual const Vec3& velocity() const = 0;
};

}  // namespace spanwise::sim
