#include "sim/vehicles/vehicle.h"

#include <algorithm>

#include "sim/vehicles/point_mass.h"
#include "sim/vehicles/quadrotor/ardupilot.h"
#include "sim/vehicles/quadrotor/px4.h"
#include "sim/vehicles/quadrotor/quadrotor.h"

namespace spanwise::sim {
namespace {

std::unique_ptr<Dynamics> MakeDynamics(const VehicleOptions& options, const Pose& pose,
                                       const Vec3& velocity) {
  if (options.model == VehicleModel::kIdeal) {
    return std::make_unique<PointMass>(options.lag_s, pose, velocity);
  }
  QuadrotorDesign design = options.model == VehicleModel::kPx4 ? Px4Design() : ArduPilotDesign();
  if (options.drag_per_s) design.airframe.drag = {.linear_per_s = *options.drag_per_s};
  // The estimator has the seed itself, and the air must not move in step with its noise.
  const Air air{options.wind_m_s, options.turbulence_m_s, ~options.seed};
  return std::make_unique<Quadrotor>(design, air, pose, velocity);
}

}  // namespace

const std::vector<std::string>& VehicleModelNames() {
  static const std::vector<std::string> names = {"ideal", "px4", "ardupilot"};
  return names;
}

double BodyRoomM(const Settings& settings, VehicleModel model) {
  if (model == VehicleModel::kIdeal) return settings.radius_m;
  return std::max(settings.radius_m - settings.max_tracking_error_m,
                  std::min(settings.radius_m, Settings().radius_m));
}

Vehicle::Vehicle(const VehicleOptions& options, const Pose& pose, const Vec3& velocity)
    : estimator_(options.estimate_noise_m, options.seed),
      dynamics_(MakeDynamics(options, pose, velocity)) {}

void Vehicle::Follow(const Setpoint& setpoint, double step_s) {
  estimator_.Advance(step_s);
  if (following_) {
    dynamics_->Follow(setpoint, estimator_, step_s);
  } else {
    dynamics_->Hover(estimator_, step_s);
  }
}

void Vehicle::SetGust(const Vec3& acceleration) {
  gust_ = acceleration;
  dynamics_->Disturb(gust_);
}

void Vehicle::SetFollowing(bool following) {
  following_ = following;
  dynamics_->Disturb(gust_);
}

void Vehicle::JumpEstimate(const Vec3& shift_m) {
  estimator_.Jump(shift_m);
  dynamics_->Disturb(gust_);
}

Pose Vehicle::estimate() const {
  Pose estimate = pose();
  estimate.position = estimator_.Locate(estimate.position);
  return estimate;
}

}  // namespace spanwise::sim
