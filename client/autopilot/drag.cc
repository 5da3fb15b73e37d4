#include "client/autopilot/drag.h"

#include <algorithm>

#include "spanwise/settings.h"

namespace spanwise::autopilot {
namespace {

constexpr double kWindowS = 0.15;
constexpr double kLongestWindowS = 0.4;
// Past this tilt, as in a flip, the thrust is not what holds the vehicle up.
constexpr double kLeastUprightness = 0.5;
// Multicopters have about 0.1 to 0.5, and PX4's simulator has 1.
constexpr double kMostCoefficientPerS = 1.2;
// Standard deviations: of one window's drag, and of what each part of the fit drifts in a second.
constexpr double kDragNoiseMS2 = 0.5;
constexpr double kCoefficientDriftPerS = 0.01;
constexpr double kPushDriftMS2 = 0.1;

}  // namespace

void DragEstimate::Observe(const Odometry& odometry) {
  const Vec3 up = odometry.orientation * Vec3::UnitZ();
  const double window_s = window_ ? ToSeconds(odometry.stamp_ns - window_->first.stamp_ns) : 0;
  if (!window_ || window_s > kLongestWindowS || up.z() < kLeastUprightness ||
      odometry.reset_count != window_->first.reset_count) {
    window_ = Window{odometry};
    return;
  }
  window_->up += up;
  window_->velocity += odometry.velocity;
  ++window_->count;
  if (window_s < kWindowS) return;

  const Vec3 acceleration = (odometry.velocity - window_->first.velocity) / window_s;
  const Vec3 thrust = window_->up * (kGravityMS2 + acceleration.z()) / window_->up.z();
  Fit(window_->velocity / window_->count, thrust - acceleration, window_s);
  window_ = Window{odometry};
}

double DragEstimate::coefficient_per_s() const {
  return std::clamp(fit_[0], 0.0, kMostCoefficientPerS);
}

Vec3 DragEstimate::Compensation(const Vec3& velocity) const {
  return coefficient_per_s() * Vec3(velocity.x(), velocity.y(), 0);
}

void DragEstimate::Fit(const Vec3& velocity, const Vec3& drag, double window_s) {
  covariance_.diagonal() +=
      window_s * Eigen::Vector3d(kCoefficientDriftPerS, kPushDriftMS2, kPushDriftMS2).cwiseAbs2();
  for (int axis = 0; axis < 2; ++axis) {
    Eigen::Vector3d weights(velocity[axis], 0, 0);
    weights[1 + axis] = 1;
    const Eigen::Vector3d spread = covariance_ * weights;
    const double variance = weights.dot(spread) + kDragNoiseMS2 * kDragNoiseMS2;
    fit_ += spread * (drag[axis] - weights.dot(fit_)) / variance;
    covariance_ -= spread * spread.transpose() / variance;
  }
}

}  // namespace spanwise::autopilot
