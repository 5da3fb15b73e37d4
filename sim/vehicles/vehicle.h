// A simulated vehicle of any model, with its state estimator.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/vehicles/dynamics.h"
#include "sim/vehicles/estimator.h"
#include "spanwise/settings.h"

namespace spanwise::sim {

enum class VehicleModel {
  kIdeal,      // A level point mass, which follows any setpoint.
  kPx4,        // A quadrotor that flies as PX4's own simulated one does.
  kArduPilot,  // The same for ArduCopter.
};

// "ideal", "px4" and "ardupilot", in the order of VehicleModel.
const std::vector<std::string>& VehicleModelNames();

// The most that flags and files may ask for.
inline constexpr double kMaxDragPerS = 5;
inline constexpr double kMaxWindMS = 30;  // On each axis.
inline constexpr double kMaxTurbulenceMS = 10;

struct VehicleOptions {
  VehicleModel model = VehicleModel::kIdeal;
  // The standard deviation of the estimated position on each axis.
  double estimate_noise_m = 0;
  std::uint64_t seed = 1;

  // Only for the ideal vehicle: the time constant with which thrust and yaw follow their commands,
  // up to 0.15 s. At 0 it is exactly on its setpoint, until something disturbs it.
  double lag_s = 0;

  // The rest is only for quadrotors. The deceleration for each m/s of airspeed, in place of the
  // model's own drag.
  std::optional<double> drag_per_s;
  Vec3 wind_m_s = Vec3::Zero();  // The air's mean velocity.
  double turbulence_m_s = 0;     // The standard deviation about that mean, on each axis.
};

// The part of the planner's radius that is left for the body. A quadrotor's radius also covers its
// tracking bound, as far as that leaves the default radius for the body.
double BodyRoomM(const Settings& settings, VehicleModel model);

class Vehicle {
 public:
  Vehicle(const VehicleOptions& options, const Pose& pose, const Vec3& velocity = Vec3::Zero());

  // Moves on by `step_s`, which should be 0.01 s or less. `setpoint` is for the end of the step,
  // and in the estimator's frame.
  void Follow(const Setpoint& setpoint, double step_s);
  // The same with no setpoint. Before the first one, the vehicle keeps its velocity.
  void Coast(double step_s) { dynamics_->Coast(estimator_, step_s); }

  // A gust accelerates the vehicle by this much until it is set again.
  void SetGust(const Vec3& acceleration);
  // While it is not following, the vehicle brakes and hovers, as when a pilot has taken over.
  void SetFollowing(bool following);
  // Shifts the estimate but not the vehicle.
  void JumpEstimate(const Vec3& shift_m);

  const Pose& pose() const { return dynamics_->pose(); }
  const Vec3& velocity() const { return dynamics_->velocity(); }
  Pose estimate() const;
  // The sum of the jumps: where the true world's origin lies in the estimator's frame.
  const Vec3& frame_shift_m() const { return estimator_.frame_shift_m(); }

 private:
  Estimator estimator_;
  std::unique_ptr<Dynamics> dynamics_;
  Vec3 gust_ = Vec3::Zero();
  bool following_ = true;
};

}  // namespace spanwise::sim
