#include "sim/vehicles/quadrotor/ardupilot.h"

#include <algorithm>
#include <cmath>

namespace spanwise::sim {
namespace {

// The rate at which to close `gap`: in proportion while it is small, and beyond that no faster than
// can still be taken back at `braking`.
template <typename Vector>
Vector ClosingRate(const Vector& gap, double gain, double braking) {
  const double size = gap.norm();
  const double linear_size = braking / (gain * gain);
  if (size <= linear_size) return gain * gap;
  return gap * (std::sqrt(braking * (2 * size - linear_size)) / size);
}

// The reference on the level axes, or on the vertical one.
template <int kAxes>
class ChasingReference {
 public:
  using Vector = Eigen::Matrix<double, kAxes, 1>;
  struct State {
    Vector position = Vector::Zero();
    Vector velocity = Vector::Zero();
    Vector acceleration = Vector::Zero();
  };

  // `correction_m_s2` bounds only what is added to the target's own acceleration. The jerk's limit
  // bounds everything.
  ChasingReference(double correction_m_s2, double jerk_m_s3)
      : correction_m_s2_(correction_m_s2), jerk_m_s3_(jerk_m_s3) {}

  void Place(const State& state) { state_ = state; }
  void Shift(const Vector& shift_m) { state_.position += shift_m; }

  const State& Chase(const State& target, double step_s) {
    state_.position += (state_.velocity + state_.acceleration * step_s / 2) * step_s;
    state_.velocity += state_.acceleration * step_s;
    const double gain = jerk_m_s3_ / correction_m_s2_;
    const Vector velocity = target.velocity + ClosingRate<Vector>(target.position - state_.position,
                                                                  gain / 2, correction_m_s2_ / 2);
    const Vector acceleration =
        target.acceleration +
        Capped(ClosingRate<Vector>(velocity - state_.velocity, gain, jerk_m_s3_), correction_m_s2_);
    state_.acceleration += Capped(acceleration - state_.acceleration, jerk_m_s3_ * step_s);
    return state_;
  }

 private:
  double correction_m_s2_;
  double jerk_m_s3_;
  State state_;
};

// The gains and limits are ArduCopter's stock parameters, which are named beside them.
class ArduPilotController : public PositionController {
 public:
  void Trim(const Motion& motion, const Vec3& trim_m_s2) override {
    level_.Place({motion.position.head<2>(), motion.velocity.head<2>()});
    height_.Place({motion.position.tail<1>(), motion.velocity.tail<1>()});
    level_integral_ = trim_m_s2.head<2>();
    lift_integral_ = trim_m_s2.z();
  }

  void ShiftFrame(const Vec3& shift_m) override {
    level_.Shift(shift_m.head<2>());
    height_.Shift(shift_m.tail<1>());
  }

  Vec3 Update(const Setpoint& setpoint, const Motion& motion, double step_s) override {
    return ThrustFor(Level(setpoint, motion, step_s), Lift(setpoint, motion, step_s));
  }

 private:
  static constexpr double kJerkMS3 = 5;               // PSC_JERK_XY, PSC_JERK_Z
  static constexpr double kLevelCorrectionMS2 = 2.5;  // WPNAV_ACCEL
  static constexpr double kLiftCorrectionMS2 = 1;     // WPNAV_ACCEL_Z
  static constexpr double kMaxLevelMS2 = 5.66;        // ANGLE_MAX is 30°.
  static constexpr double kPositionP = 1;             // PSC_POSXY_P, PSC_POSZ_P
  static constexpr double kLevelP = 2;                // PSC_VELXY_P
  static constexpr double kLevelI = 1;
  static constexpr double kLevelD = 0.25;
  static constexpr double kErrorLagS = 0.032;  // PSC_VELXY_FLTE and _FLTD are 5 Hz.
  static constexpr double kClimbP = 5;         // PSC_VELZ_P
  // PSC_ACCZ_P and _I, from throttle to thrust.
  static constexpr double kLiftP = 1.25;
  static constexpr double kLiftI = 2.5;

  // A P loop on position, over a PID loop on velocity.
  Eigen::Vector2d Level(const Setpoint& setpoint, const Motion& motion, double step_s) {
    const auto& reference = level_.Chase(
        {setpoint.position.head<2>(), setpoint.velocity.head<2>(), setpoint.acceleration.head<2>()},
        step_s);
    const Eigen::Vector2d error =
        reference.velocity - motion.velocity.head<2>() +
        ClosingRate<Eigen::Vector2d>(reference.position - motion.position.head<2>(), kPositionP,
                                     kLevelCorrectionMS2 / 2);
    const double share = LagShare(kErrorLagS, step_s);
    const Eigen::Vector2d change = share * (error - error_);
    error_ += change;
    error_rate_ += share * (change / step_s - error_rate_);
    const Eigen::Vector2d wanted =
        reference.acceleration + kLevelP * error_ + level_integral_ + kLevelD * error_rate_;
    // At the tilt's limit, the integrator may only unwind.
    if (wanted.norm() < kMaxLevelMS2 || wanted.dot(error_) < 0) {
      level_integral_ += kLevelI * error_ * step_s;
    }
    return Capped(wanted, kMaxLevelMS2);
  }

  // P loops on height and on the rate of climb, over a PI loop on acceleration.
  double Lift(const Setpoint& setpoint, const Motion& motion, double step_s) {
    const auto& reference = height_.Chase(
        {setpoint.position.tail<1>(), setpoint.velocity.tail<1>(), setpoint.acceleration.tail<1>()},
        step_s);
    const double climb =
        reference.velocity[0] + kPositionP * (reference.position[0] - motion.position.z());
    const double error = reference.acceleration[0] + kClimbP * (climb - motion.velocity.z()) -
                         motion.acceleration.z();
    lift_integral_ = std::clamp(lift_integral_ + kLiftI * error * step_s, -kGravityOfEarthMS2,
                                kGravityOfEarthMS2);
    return kLiftP * error + lift_integral_;
  }

  ChasingReference<2> level_{kLevelCorrectionMS2, kJerkMS3};
  ChasingReference<1> height_{kLiftCorrectionMS2, kJerkMS3};
  Eigen::Vector2d error_ = Eigen::Vector2d::Zero();  // Of the level velocity, filtered.
  Eigen::Vector2d error_rate_ = Eigen::Vector2d::Zero();
  Eigen::Vector2d level_integral_ = Eigen::Vector2d::Zero();
  double lift_integral_ = 0;
};

}  // namespace

// The drag, both lags and the gain on tilt are fitted to the firmware's flights: see
// docs/simulator.md.
QuadrotorDesign ArduPilotDesign() {
  return {.airframe = {.drag = {.linear_per_s = 0.24, .quadratic_per_m = 0.037},
                       .min_thrust_m_s2 = 1,
                       .max_thrust_m_s2 = 25,
                       .thrust_lag_s = 0.08,
                       .rate_lag_s = 0.01},
          .attitude = {.tilt_gain_per_s = 5.6,
                       .yaw_gain_per_s = 4.5,
                       .max_tilt_rate_rad_s = 3.84,
                       .max_yaw_rate_rad_s = 1.05},
          .make_controller = [] { return std::make_unique<ArduPilotController>(); }};
}

}  // namespace spanwise::sim
