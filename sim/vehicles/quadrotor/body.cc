#include "sim/vehicles/quadrotor/body.h"

#include <algorithm>

namespace spanwise::sim {

Body::Body(const Airframe& airframe, const Pose& pose, const Vec3& velocity, const Vec3& thrust)
    : airframe_(airframe),
      pose_{pose.position, pose.yaw_rad},
      velocity_(velocity),
      thrust_m_s2_(std::clamp(thrust.norm(), airframe.min_thrust_m_s2, airframe.max_thrust_m_s2)) {
  const Vec3 up = thrust.normalized();
  const Vec3 level_left(-std::sin(pose.yaw_rad), std::cos(pose.yaw_rad), 0);
  const Vec3 forward = level_left.cross(up).normalized();
  Eigen::Matrix3d axes;
  axes << forward, up.cross(forward), up;
  SetAttitude(Eigen::Quaterniond(axes));
}

void Body::Step(const BodyCommand& command, const Vec3& wind_m_s, const Vec3& push_m_s2,
                double step_s) {
  const Eigen::Quaterniond before = pose_.orientation();
  const Vec3 thrust_before = before * Vec3(0, 0, thrust_m_s2_);
  const Vec3 rates_before = rates_rad_s_;

  const double thrust_m_s2 =
      std::clamp(command.thrust_m_s2, airframe_.min_thrust_m_s2, airframe_.max_thrust_m_s2);
  thrust_m_s2_ += LagShare(airframe_.thrust_lag_s, step_s) * (thrust_m_s2 - thrust_m_s2_);
  rates_rad_s_ += LagShare(airframe_.rate_lag_s, step_s) * (command.rates_rad_s - rates_rad_s_);
  const Vec3 turn = (rates_before + rates_rad_s_) * step_s / 2;
  const Eigen::Quaterniond after = before * Eigen::AngleAxisd(turn.norm(), turn.normalized());
  SetAttitude(after.normalized());

  // Thrust and drag are both taken at the middle of the step.
  const Vec3 without_drag = (thrust_before + after * Vec3(0, 0, thrust_m_s2_)) / 2 + push_m_s2 -
                            kGravityOfEarthMS2 * Vec3::UnitZ();
  const Vec3 airspeed = velocity_ - wind_m_s;
  const Vec3 gain = (without_drag + airframe_.drag.At(airspeed)) * step_s / 2;
  acceleration_ = without_drag + airframe_.drag.At(airspeed + gain);
  pose_.position += (velocity_ + acceleration_ * step_s / 2) * step_s;
  velocity_ += acceleration_ * step_s;
}

void Body::SetAttitude(const Eigen::Quaterniond& attitude) {
  const Vec3 forward = attitude * Vec3::UnitX();
  pose_.yaw_rad = std::atan2(forward.y(), forward.x());
  pose_.tilt = Eigen::AngleAxisd(-pose_.yaw_rad, Vec3::UnitZ()) * attitude;
}

}  // namespace spanwise::sim
