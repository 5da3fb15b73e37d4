// The ideal vehicle.
#pragma once

#include "sim/vehicles/dynamics.h"

namespace spanwise::sim {

// A point mass that stays level, under a stiff position controller. With no lag it is exactly on
// its setpoint, until it is first disturbed. It coasts at the velocity that it has.
class PointMass : public Dynamics {
 public:
  // `lag_s` is the time constant with which thrust and yaw follow their commands.
  PointMass(double lag_s, Pose pose, const Vec3& velocity);

  void Follow(const Setpoint& setpoint, const Estimator& estimator, double step_s) override;
  void Hover(const Estimator& estimator, double step_s) override;
  void Coast(const Estimator& estimator, double step_s) override;
  void Disturb(const Vec3& push_m_s2) override;

  const Pose& pose() const override { return pose_; }
  const Vec3& velocity() const override { return velocity_; }

 private:
  void Move(double step_s);
  // The share of the way to their commands that thrust and yaw go in one step.
  double Response(double step_s) const;
  void CommandThrust(const Vec3& feed_forward, Vec3 correction, double step_s);

  double lag_s_;
  Pose pose_;
  Vec3 velocity_;
  Vec3 thrust_ = Vec3::Zero();  // As an acceleration, less gravity.
  Vec3 push_ = Vec3::Zero();
  bool exact_;
};

}  // namespace spanwise::sim
