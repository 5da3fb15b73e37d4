#include "client/autopilot/guidance.h"

#include <algorithm>
#include <cmath>

namespace spanwise::autopilot {
namespace {

constexpr TimeNs kOdometryTimeoutNs = 500'000'000;

bool Moves(const Setpoint& setpoint) {
  return setpoint.velocity.norm() + setpoint.acceleration.norm() +
             std::abs(setpoint.yaw_rate_rad_s) >
         1e-6;
}

// A value that rises from 0 at time 0 to 1 at `ramp_s` and stays, and its first two integrals.
Eigen::Array3d Ramp(double time_s, double ramp_s) {
  if (time_s < 0) return Eigen::Array3d::Zero();
  if (time_s < ramp_s) return time_s / ramp_s * Eigen::Array3d(1, time_s / 2, time_s * time_s / 6);
  const double mean_s = time_s - ramp_s / 2;
  return {1, mean_s, mean_s * mean_s / 2 + ramp_s * ramp_s / 24};
}

}  // namespace

bool IsFresh(const std::optional<Odometry>& odometry, TimeNs now_ns) {
  return odometry && now_ns - odometry->stamp_ns < kOdometryTimeoutNs;
}

Setpoint HoverAt(const Odometry& odometry) {
  const Vec3 forward = odometry.orientation * Vec3::UnitX();
  return {.position = odometry.position, .yaw_rad = std::atan2(forward.y(), forward.x())};
}

double StrayDistance(const Settings& settings) { return 2 * settings.max_tracking_error_m; }

Setpoint Guidance::Fly(const Odometry& odometry, const Settings& settings, TimeNs now_ns) {
  const Stop& stop = stop_ && stop_->from.reset_count == odometry.reset_count
                         ? *stop_
                         : StartAfresh(odometry, settings);
  const std::optional<Setpoint> held = trajectory_.Read(now_ns);
  Setpoint setpoint = held ? *held : stop.At(now_ns);
  const Vec3 position =
      odometry.position + odometry.velocity * ToSeconds(now_ns - odometry.stamp_ns);
  // A stop is seen through. Starting it again would forgive the error that makes the autopilot
  // brake harder, and would release the brake.
  const bool is_stopping = !held && Moves(setpoint);
  if (!is_stopping && IsFresh(odometry, now_ns) &&
      (setpoint.position - position).norm() > StrayDistance(settings))
    setpoint = StartAfresh(odometry, settings).At(now_ns);
  moving_ = Moves(setpoint);
  return setpoint;
}

void Guidance::StandDown() {
  if (stop_) trajectory_.Clear();
  stop_.reset();
  moving_ = false;
}

const Guidance::Stop& Guidance::StartAfresh(const Odometry& odometry, const Settings& settings) {
  trajectory_.Clear();
  const double axis_speed = odometry.velocity.cwiseAbs().maxCoeff();
  const double jerk = settings.max_jerk_m_s3.value_or(kInfinity);
  double release_s = std::max(axis_speed / settings.max_acc_m_s2, std::sqrt(axis_speed / jerk));
  if (settings.max_tilt_rad) {
    release_s = std::max(
        release_s, odometry.velocity.norm() / (kGravityMS2 * std::sin(*settings.max_tilt_rad)));
  }
  const double ramp_s = release_s > 0 ? axis_speed / release_s / jerk : 0;
  return stop_.emplace(Stop{odometry, ramp_s, release_s});
}

Setpoint Guidance::Stop::At(TimeNs time_ns) const {
  Setpoint setpoint = HoverAt(from);
  const double time_s = std::max(ToSeconds(time_ns - from.stamp_ns), 0.0);
  if (time_s >= release_s + ramp_s) {
    setpoint.position += from.velocity * (release_s + ramp_s) / 2;
    return setpoint;
  }
  const Eigen::Array3d lost = (Ramp(time_s, ramp_s) - Ramp(time_s - release_s, ramp_s)) / release_s;
  setpoint.acceleration = -lost[0] * from.velocity;
  setpoint.velocity = (1 - lost[1]) * from.velocity;
  setpoint.position += (time_s - lost[2]) * from.velocity;
  return setpoint;
}

}  // namespace spanwise::autopilot
