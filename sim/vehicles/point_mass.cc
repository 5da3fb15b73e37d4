#include "sim/vehicles/point_mass.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace spanwise::sim {
namespace {

// A critically damped loop at 4 rad/s.
constexpr double kPositionGain = 16;
constexpr double kVelocityGain = 8;
constexpr double kMaxCorrectionMS2 = 6;

}  // namespace

PointMass::PointMass(double lag_s, Pose pose, const Vec3& velocity)
    : lag_s_(lag_s), pose_(std::move(pose)), velocity_(velocity), exact_(lag_s == 0) {}

void PointMass::Follow(const Setpoint& setpoint, const Estimator& estimator, double step_s) {
  if (exact_) {
    pose_ = {setpoint.position, setpoint.yaw_rad};
    velocity_ = setpoint.velocity;
    thrust_ = setpoint.acceleration;
    return;
  }
  Move(step_s);
  Vec3 correction = -kVelocityGain * velocity_;
  correction += kVelocityGain * setpoint.velocity +
                kPositionGain * (setpoint.position - estimator.Locate(pose_.position));
  pose_.yaw_rad +=
      Response(step_s) * std::remainder(setpoint.yaw_rad - pose_.yaw_rad, 2 * std::numbers::pi);
  CommandThrust(setpoint.acceleration, correction, step_s);
}

void PointMass::Hover(const Estimator& /*estimator*/, double step_s) {
  Move(step_s);
  CommandThrust(Vec3::Zero(), -kVelocityGain * velocity_, step_s);
}

void PointMass::Coast(const Estimator& /*estimator*/, double step_s) {
  pose_.position += velocity_ * step_s;
}

void PointMass::Disturb(const Vec3& push_m_s2) {
  push_ = push_m_s2;
  exact_ = false;
}

void PointMass::Move(double step_s) {
  const Vec3 acceleration = thrust_ + push_;
  pose_.position += (velocity_ + acceleration * step_s / 2) * step_s;
  velocity_ += acceleration * step_s;
}

double PointMass::Response(double step_s) const {
  return lag_s_ > 0 ? 1 - std::exp(-step_s / lag_s_) : 1;
}

void PointMass::CommandThrust(const Vec3& feed_forward, Vec3 correction, double step_s) {
  correction *= kMaxCorrectionMS2 / std::max(correction.norm(), kMaxCorrectionMS2);
  thrust_ += Response(step_s) * (feed_forward + correction - thrust_);
}

}  // namespace spanwise::sim
