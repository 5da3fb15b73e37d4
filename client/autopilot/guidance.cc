#include "client/autopilot/guidance.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanwise::autopilot {
namespace {

constexpr TimeNs kOdometryTimeoutNs = 500'000'000;

double Heading(const Odometry& odometry) {
  const Vec3 forward = odometry.orientation * Vec3::UnitX();
  return std::atan2(forward.y(), forward.x());
}

}  // namespace

bool IsFresh(const std::optional<Odometry>& odometry, TimeNs now_ns) {
  return odometry && now_ns - odometry->stamp_ns < kOdometryTimeoutNs;
}

// The server restarts the flight at the tracking limit. Twice that guards a vehicle that has no
// link.
Guidance::Guidance(const Settings& settings, TrajectoryServer& trajectory)
    : max_acc_m_s2_(settings.max_acc_m_s2),
      max_error_m_(2 * settings.max_tracking_error_m),
      trajectory_(trajectory) {}

std::optional<Setpoint> Guidance::Step(const Control& control,
                                       const std::optional<Odometry>& odometry, TimeNs now_ns) {
  const bool informed = control.heard_lately && IsFresh(odometry, now_ns);
  flown_by_ = control.grounded ? FlownBy::kNobody : FlownBy::kPilot;
  if (control.handed_over) flown_by_ = FlownBy::kPlanner;
  if (!odometry || !control.handed_over || (!informed && !moving_)) {
    if (std::exchange(in_control_, false)) trajectory_.Clear();
    moving_ = false;
    if (!odometry || !informed || !control.needs_stream) return std::nullopt;
    return Setpoint{.position = odometry->position, .yaw_rad = Heading(*odometry)};
  }

  if (!in_control_ || odometry->reset_count != start_.reset_count) StartAfresh(*odometry);
  in_control_ = true;
  std::optional<Setpoint> setpoint = trajectory_.Read(now_ns);
  if (!setpoint) setpoint = Brake(now_ns);
  const Vec3 position =
      odometry->position + odometry->velocity * ToSeconds(now_ns - odometry->stamp_ns);
  if (informed && (setpoint->position - position).norm() > max_error_m_) {
    StartAfresh(*odometry);
    setpoint = Brake(now_ns);
  }
  moving_ = setpoint->velocity.norm() + setpoint->acceleration.norm() +
                std::abs(setpoint->yaw_rate_rad_s) >
            1e-6;
  return setpoint;
}

void Guidance::StartAfresh(const Odometry& odometry) {
  trajectory_.Clear();
  start_ = odometry;
}

Setpoint Guidance::Brake(TimeNs now_ns) const {
  const double stop_s = start_.velocity.cwiseAbs().maxCoeff() / max_acc_m_s2_;
  const double time_s = ToSeconds(now_ns - start_.stamp_ns);
  Setpoint setpoint{.position = start_.position + start_.velocity * stop_s / 2,
                    .yaw_rad = Heading(start_)};
  if (const double left_s = stop_s - std::max(time_s, 0.0); left_s > 0) {
    setpoint.acceleration = -start_.velocity / stop_s;
    setpoint.velocity = -setpoint.acceleration * left_s;
    setpoint.position -= setpoint.velocity * left_s / 2;
  }
  return setpoint;
}

}  // namespace spanwise::autopilot
