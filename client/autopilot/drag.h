// Learns a vehicle's drag in flight, so that an autopilot can be told to lean against it.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "spanwise/link.h"

namespace spanwise::autopilot {

// PX4 knows nothing of drag. Its vehicle trails the setpoint until an integrator has wound up, and
// then overshoots the next stop by as much. Adding the drag to the setpoint's acceleration cures
// both.
//
// The drag is the part of the thrust's tilt that does not accelerate the vehicle. A Kalman filter
// fits it as a coefficient times the horizontal velocity, plus a push that changes slowly. The push
// takes up the wind and the error of the attitude, and is left to the autopilot.
class DragEstimate {
 public:
  // Takes the states of an airborne vehicle in order, whoever flies it. Gaps and resets do no harm.
  void Observe(const Odometry& odometry);

  // In m/s² for each m/s. It starts at 0, and stays within what a multicopter can have.
  double coefficient_per_s() const;
  // The horizontal acceleration that cancels the drag at this velocity.
  Vec3 Compensation(const Vec3& velocity) const;

 private:
  // The means over one window, which is long enough to measure an acceleration in.
  struct Window {
    Odometry first;
    Vec3 up = Vec3::Zero();  // The sum of the body's z axes.
    Vec3 velocity = Vec3::Zero();
    int count = 0;
  };

  void Fit(const Vec3& velocity, const Vec3& drag, double window_s);

  std::optional<Window> window_;
  // The coefficient, and the push along x and y.
  Eigen::Vector3d fit_ = Eigen::Vector3d::Zero();
  Eigen::Matrix3d covariance_ = Eigen::Vector3d(0.25, 1, 1).asDiagonal();
};

}  // namespace spanwise::autopilot
