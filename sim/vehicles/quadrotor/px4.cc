#include "sim/vehicles/quadrotor/px4.h"

#include <algorithm>

namespace spanwise::sim {
namespace {

// The gains and limits are PX4's stock parameters, which are named beside them.
class Px4Controller : public PositionController {
 public:
  void Trim(const Motion& /*motion*/, const Vec3& trim_m_s2) override { integral_ = trim_m_s2; }

  Vec3 Update(const Setpoint& setpoint, const Motion& motion, double step_s) override {
    Vec3 velocity =
        setpoint.velocity + position_p_.cwiseProduct(setpoint.position - motion.position);
    velocity.head<2>() = Capped(velocity.head<2>(), kMaxSpeedMS);
    velocity.z() = std::clamp(velocity.z(), -kMaxSinkMS, kMaxClimbMS);

    const Vec3 error = velocity - motion.velocity;
    acceleration_ += LagShare(kAccelerationLagS, step_s) * (motion.acceleration - acceleration_);
    const Vec3 wanted = setpoint.acceleration + velocity_p_.cwiseProduct(error) + integral_ -
                        velocity_d_.cwiseProduct(acceleration_);
    const Eigen::Vector2d level = Capped(wanted.head<2>(), kMaxLevelMS2);

    // What the tilt's limit withholds unwinds the integrator.
    Vec3 winding = error;
    winding.head<2>() -= kUnwindingS * (wanted.head<2>() - level);
    integral_ += velocity_i_.cwiseProduct(winding) * step_s;
    integral_.z() = std::clamp(integral_.z(), -kGravityOfEarthMS2, kGravityOfEarthMS2);
    return ThrustFor(level, wanted.z());
  }

 private:
  static constexpr double kMaxSpeedMS = 12;                   // MPC_XY_VEL_MAX
  static constexpr double kMaxClimbMS = 3;                    // MPC_Z_VEL_MAX_UP
  static constexpr double kMaxSinkMS = 1.5;                   // MPC_Z_VEL_MAX_DN
  static constexpr double kMaxLevelMS2 = kGravityOfEarthMS2;  // MPC_TILTMAX_AIR is 45°.
  static constexpr double kAccelerationLagS = 0.032;          // MPC_VELD_LP is 5 Hz.
  static constexpr double kUnwindingS = 1.1;
  const Vec3 position_p_{0.95, 0.95, 1};  // MPC_XY_P, MPC_Z_P
  const Vec3 velocity_p_{1.8, 1.8, 4};    // MPC_XY_VEL_P_ACC, MPC_Z_VEL_P_ACC
  const Vec3 velocity_i_{0.4, 0.4, 2};
  const Vec3 velocity_d_{0.2, 0.2, 0};

  Vec3 integral_ = Vec3::Zero();
  Vec3 acceleration_ = Vec3::Zero();  // Filtered.
};

}  // namespace

// The lag of the rates is fitted to the firmware's flights: see docs/simulator.md. The rest is from
// the stock parameters of PX4 and its simulator.
QuadrotorDesign Px4Design() {
  return {.airframe = {.drag = {.linear_per_s = 1},
                       .min_thrust_m_s2 = 2.4,
                       .max_thrust_m_s2 = 20,
                       .thrust_lag_s = 0.05,
                       .rate_lag_s = 0.09},
          .attitude = {.tilt_gain_per_s = 6.5,
                       .yaw_gain_per_s = 2.8,
                       .max_tilt_rate_rad_s = 3.84,
                       .max_yaw_rate_rad_s = 3.49},
          .make_controller = [] { return std::make_unique<Px4Controller>(); }};
}

}  // namespace spanwise::sim
