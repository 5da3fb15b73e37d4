// A simulated quadrotor: a point mass under a position controller, and its state estimator.
#pragma once

#include <cstdint>

#include "sim/random.h"
#include "sim/sensors/sensor.h"
#include "spanwise/span.h"

namespace spanwise::sim {

struct VehicleOptions {
  // The time constant with which thrust and yaw follow their commands, up to 0.15 s. At 0 the
  // vehicle is exactly on its setpoint, until something disturbs it.
  double lag_s = 0;
  // The standard deviation of the estimated position on each axis.
  double estimate_noise_m = 0;
  std::uint64_t seed = 1;
};

class Vehicle {
 public:
  Vehicle(const VehicleOptions& options, const Pose& pose, const Vec3& velocity = Vec3::Zero());

  // Moves on by `step_s`, which should be 0.01 s or less. `setpoint` is for the end of the step,
  // and in the estimator's frame.
  void Follow(const Setpoint& setpoint, double step_s);
  // The same with no setpoint, as before take-off: the vehicle keeps its velocity.
  void Coast(double step_s);

  // The wind accelerates the vehicle by this much until it is set again.
  void SetGust(const Vec3& acceleration);
  // While it is not following, the vehicle brakes and hovers, as when a pilot has taken over.
  void SetFollowing(bool following);
  // Shifts the estimate but not the vehicle.
  void JumpEstimate(const Vec3& shift_m);

  const Pose& pose() const { return pose_; }
  const Vec3& velocity() const { return velocity_; }
  Pose estimate() const { return {pose_.position + frame_shift_m_ + noise_m_, pose_.yaw_rad}; }
  // The sum of the jumps: where the true world's origin lies in the estimator's frame.
  const Vec3& frame_shift_m() const { return frame_shift_m_; }

 private:
  VehicleOptions options_;
  Random random_;
  Pose pose_;
  Vec3 velocity_;
  Vec3 thrust_ = Vec3::Zero();  // As an acceleration, less gravity.
  Vec3 gust_ = Vec3::Zero();
  Vec3 frame_shift_m_ = Vec3::Zero();
  Vec3 noise_m_ = Vec3::Zero();
  bool exact_;
  bool following_ = true;
};

}  // namespace spanwise::sim
