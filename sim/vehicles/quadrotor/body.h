// The physics of a quadrotor. Every force is given for each kilogram, as an acceleration.
#pragma once

#include <cmath>

#include "sim/pose.h"

namespace spanwise::sim {

inline constexpr double kGravityOfEarthMS2 = 9.81;

// The share of the way to its input that a first-order lag goes in one step.
inline double LagShare(double lag_s, double step_s) { return 1 - std::exp(-step_s / lag_s); }

// The same in every direction.
struct Drag {
  double linear_per_s = 0;
  double quadratic_per_m = 0;

  // `airspeed` is the body's velocity less the air's.
  Vec3 At(const Vec3& airspeed) const {
    return -(linear_per_s + quadratic_per_m * airspeed.norm()) * airspeed;
  }
};

struct Airframe {
  Drag drag;
  double min_thrust_m_s2 = 0;
  double max_thrust_m_s2 = 2 * kGravityOfEarthMS2;
  // The time constants with which the thrust and the body rates follow their commands. The second
  // stands for the autopilot's rate loop, the motors and the inertia together.
  double thrust_lag_s = 0.05;
  double rate_lag_s = 0.05;
};

struct BodyCommand {
  double thrust_m_s2 = 0;           // Along the body's z axis.
  Vec3 rates_rad_s = Vec3::Zero();  // About the body's axes.
};

// A rigid body that can only push along its own z axis, and so must tilt to go sideways. It meets
// neither the ground nor obstacles.
class Body {
 public:
  // It starts with the heading of `pose`, and already tilted to give `thrust`, which must point
  // above the horizon.
  Body(const Airframe& airframe, const Pose& pose, const Vec3& velocity, const Vec3& thrust);

  // `push_m_s2` is any force but thrust, weight and drag.
  void Step(const BodyCommand& command, const Vec3& wind_m_s, const Vec3& push_m_s2, double step_s);

  const Pose& pose() const { return pose_; }
  const Vec3& velocity() const { return velocity_; }
  // The mean over the last step.
  const Vec3& acceleration() const { return acceleration_; }
  double thrust_m_s2() const { return thrust_m_s2_; }

 private:
  void SetAttitude(const Eigen::Quaterniond& attitude);

  Airframe airframe_;
  Pose pose_;
  Vec3 velocity_;
  Vec3 acceleration_ = Vec3::Zero();
  Vec3 rates_rad_s_ = Vec3::Zero();
  double thrust_m_s2_;
};

}  // namespace spanwise::sim
