#include "sim/vehicles/vehicle.h"

#include <algorithm>
#include <numbers>

namespace spanwise::sim {
namespace {

// A critically damped loop at 4 rad/s.
constexpr double kPositionGain = 16;
constexpr double kVelocityGain = 8;
constexpr double kMaxCorrectionMS2 = 6;
constexpr double kEstimateMemoryS = 0.5;  // How long an error of the estimate lasts.

}  // namespace

Vehicle::Vehicle(const VehicleOptions& options, const Pose& pose, const Vec3& velocity)
    : options_(options),
      random_(options.seed),
      pose_(pose),
      velocity_(velocity),
      exact_(options.lag_s == 0) {}

void Vehicle::Follow(const Setpoint& setpoint, double step_s) {
  if (options_.estimate_noise_m > 0) {
    const double kept = std::exp(-step_s / kEstimateMemoryS);
    noise_m_ = kept * noise_m_ +
               options_.estimate_noise_m * std::sqrt(1 - kept * kept) * random_.NormalVector();
  }
  if (exact_) {
    pose_ = {setpoint.position, setpoint.yaw_rad};
    velocity_ = setpoint.velocity;
    thrust_ = setpoint.acceleration;
    return;
  }
  const Vec3 acceleration = thrust_ + gust_;
  pose_.position += (velocity_ + acceleration * step_s / 2) * step_s;
  velocity_ += acceleration * step_s;

  const double response = options_.lag_s > 0 ? 1 - std::exp(-step_s / options_.lag_s) : 1;
  Vec3 correction = -kVelocityGain * velocity_;
  Vec3 feed_forward = Vec3::Zero();
  if (following_) {
    correction += kVelocityGain * setpoint.velocity +
                  kPositionGain * (setpoint.position - estimate().position);
    feed_forward = setpoint.acceleration;
    pose_.yaw_rad +=
        response * std::remainder(setpoint.yaw_rad - pose_.yaw_rad, 2 * std::numbers::pi);
  }
  correction *= kMaxCorrectionMS2 / std::max(correction.norm(), kMaxCorrectionMS2);
  thrust_ += response * (feed_forward + correction - thrust_);
}

void Vehicle::Coast(double step_s) { pose_.position += velocity_ * step_s; }

void Vehicle::SetGust(const Vec3& acceleration) {
  gust_ = acceleration;
  exact_ = false;
}

void Vehicle::SetFollowing(bool following) {
  following_ = following;
  exact_ = false;
}

void Vehicle::JumpEstimate(const Vec3& shift_m) {
  frame_shift_m_ += shift_m;
  exact_ = false;
}

}  // namespace spanwise::sim
