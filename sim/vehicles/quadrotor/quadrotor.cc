#include "sim/vehicles/quadrotor/quadrotor.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace spanwise::sim {
namespace {

constexpr double kTurbulenceMemoryS = 2;
// With no setpoint to follow. Both autopilots can give this much with their stock parameters.
constexpr double kOwnBrakingMS2 = 2.5;

// The thrust beyond the weight that balances the drag. No autopilot could trim out more than this
// much, and with it the thrust still points upwards.
Vec3 TrimFor(const Drag& drag, const Vec3& airspeed) {
  constexpr double kMostTrimMS2 = 0.9 * kGravityOfEarthMS2;
  return Capped(-drag.At(airspeed), kMostTrimMS2);
}

}  // namespace

Quadrotor::Quadrotor(const QuadrotorDesign& design, const Air& air, const Pose& pose,
                     const Vec3& velocity)
    : attitude_(design.attitude),
      controller_(design.make_controller()),
      wind_m_s_(air.wind_m_s),
      turbulence_m_s_(air.turbulence_m_s, kTurbulenceMemoryS, air.seed),
      body_(design.airframe, pose, velocity,
            TrimFor(design.airframe.drag, velocity - air.wind_m_s) +
                kGravityOfEarthMS2 * Vec3::UnitZ()),
      command_{.thrust_m_s2 = body_.thrust_m_s2()},
      coast_(Setpoint{.position = pose.position, .velocity = velocity, .yaw_rad = pose.yaw_rad}) {
  // The inverse of ThrustFor().
  Vec3 trim = TrimFor(design.airframe.drag, velocity - air.wind_m_s);
  trim.head<2>() /= 1 + trim.z() / kGravityOfEarthMS2;
  controller_->Trim({pose.position, velocity}, trim);
}

void Quadrotor::Follow(const Setpoint& setpoint, const Estimator& estimator, double step_s) {
  coast_.reset();
  hover_.reset();
  Fly(setpoint, estimator, step_s);
}

void Quadrotor::Hover(const Estimator& estimator, double step_s) {
  coast_.reset();
  if (!hover_) {
    hover_ = {.position = estimator.Locate(pose().position),
              .velocity = velocity(),
              .yaw_rad = pose().yaw_rad};
  }
  hover_->acceleration = -Capped(hover_->velocity / step_s, kOwnBrakingMS2);
  hover_->position += (hover_->velocity + hover_->acceleration * step_s / 2) * step_s;
  hover_->velocity += hover_->acceleration * step_s;
  Fly(*hover_, estimator, step_s);
}

void Quadrotor::Coast(const Estimator& estimator, double step_s) {
  if (!coast_) return Hover(estimator, step_s);
  coast_->position += coast_->velocity * step_s;
  Fly(*coast_, estimator, step_s);
}

void Quadrotor::Fly(const Setpoint& setpoint, const Estimator& estimator, double step_s) {
  turbulence_m_s_.Advance(step_s);
  body_.Step(command_, wind_m_s_ + turbulence_m_s_.value(), push_m_s2_, step_s);
  controller_->ShiftFrame(estimator.frame_shift_m() -
                          std::exchange(frame_shift_m_, estimator.frame_shift_m()));
  const Motion motion{estimator.Locate(pose().position), velocity(), body_.acceleration()};
  command_ = Steer(controller_->Update(setpoint, motion, step_s), setpoint);
}

BodyCommand Quadrotor::Steer(const Vec3& thrust, const Setpoint& setpoint) const {
  const Eigen::Quaterniond to_body = pose().orientation().conjugate();
  const Vec3 wanted = to_body * thrust;
  const Vec3 axis = Vec3::UnitZ().cross(wanted);
  const double tilt_error_rad = std::atan2(axis.norm(), wanted.z());
  const double tilt_rate =
      std::min(attitude_.tilt_gain_per_s * tilt_error_rad, attitude_.max_tilt_rate_rad_s);

  const double yaw_error_rad =
      std::remainder(setpoint.yaw_rad - pose().yaw_rad, 2 * std::numbers::pi);
  const double yaw_rate =
      std::clamp(setpoint.yaw_rate_rad_s + attitude_.yaw_gain_per_s * yaw_error_rad,
                 -attitude_.max_yaw_rate_rad_s, attitude_.max_yaw_rate_rad_s);
  // Yaw turns about the thrust, which it so leaves alone.
  return {thrust.norm(), tilt_rate * axis.normalized() + yaw_rate * Vec3::UnitZ()};
}

}  // namespace spanwise::sim
