#include "sim/audit.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"

namespace spanwise::sim {
namespace {

constexpr double kLimitSlack = 1.001;
constexpr double kSlackM = 1e-3;
constexpr double kClearanceStepM = 0.02;
constexpr double kFarM = 2;
// Acceleration that rises from zero to its limit any faster than this has jumped.
constexpr double kFastestRiseS = 0.025;
constexpr double kGraceS = 1.5;
// A vehicle may join a late restart 3 cm and 0.1 rad off its coast. The rest is for a drift that
// the planner takes for rest.
constexpr double kHandoverStepM = 0.05;
constexpr double kHandoverStepRad = 0.1;

double Peak(const Vec3& vector) { return vector.cwiseAbs().maxCoeff<Eigen::PropagateNaN>(); }

constexpr double kGravity = 9.81;

// The acceleration that the limits leave for braking from this velocity, or rather less.
double BrakingAcc(const Settings& settings, const Vec3& velocity) {
  const double thrust = settings.max_thrust_m_s2.value_or(kInfinity);
  const bool limits_thrust = settings.max_tilt_rad || settings.max_thrust_m_s2 ||
                             settings.min_thrust_m_s2 || settings.max_body_rate_rad_s;
  if (!limits_thrust || velocity.isZero()) return settings.max_acc_m_s2;
  const double level =
      std::min(std::sqrt(thrust * thrust - kGravity * kGravity),
               settings.max_tilt_rad ? kGravity * std::tan(*settings.max_tilt_rad) : kInfinity);
  const double vertical =
      velocity.z() < 0 ? thrust - kGravity
                       : std::min(kGravity - settings.min_thrust_m_s2.value_or(0), kGravity / 3);
  const double time_s = velocity.head<2>().norm() / level + std::abs(velocity.z()) / vertical;
  return std::min(settings.max_acc_m_s2, Peak(velocity) / time_s);
}

// True for NaN too.
bool Exceeds(double value, double bound) { return !(value <= bound); }

}  // namespace

Audit::Audit(Settings settings, double body_m)
    : settings_(std::move(settings)), body_m_(body_m), encounters_(body_m) {}

void Audit::SetKeepOut(const std::string& name, const Box& box) {
  keep_outs_[name] = {.solid = MakeBox((box.min + box.max) / 2, box.max - box.min)};
}

void Audit::AddPosition(double time_s, const Vec3& true_position, const World& world) {
  if (!true_position.allFinite()) return Report("position", time_s, "it is not finite");
  const Vec3 from = position_.value_or(true_position);
  const int steps =
      1 + static_cast<int>(std::min((true_position - from).norm() / kClearanceStepM, 1e4));
  for (int i = 1; i <= steps; ++i) {
    const Vec3 point = from + (true_position - from) * i / steps;
    const double limit_m = std::max(body_m_, std::min(least_clearance_m_, kFarM));
    CheckClearance(time_s, point, "an obstacle", world.Clearance(point, limit_m), owed_to_world_m_);
    for (auto& [name, keep_out] : keep_outs_) {
      const double clearance_m = SignedDistance(keep_out.solid, point);
      if (!keep_out.owed_m && clearance_m <= 0) continue;
      CheckClearance(time_s, point, "a keep-out", clearance_m, keep_out.owed_m);
    }
  }
  position_ = true_position;
}

void Audit::CheckClearance(double time_s, const Vec3& point, const char* obstacle,
                           double clearance_m, std::optional<double>& owed_m) {
  if (!owed_m) owed_m = std::max(clearance_m - kSlackM, 0.0);
  // The planner keeps what it regains from the sensed points. As with its radius, the true surface
  // may come nearer than those, so the body is owed the same share of it.
  const double regained_m =
      clearance_m >= body_m_ ? body_m_ : clearance_m * body_m_ / settings_.radius_m - kSlackM;
  owed_m = std::min(std::max(*owed_m, regained_m), body_m_);
  least_clearance_m_ = std::min(least_clearance_m_, clearance_m);
  if (clearance_m >= *owed_m) return;
  Report("collision", time_s,
         absl::StrFormat("%s is %.3f m from %s, and the body's radius is %.3f m", Describe(point),
                         clearance_m, obstacle, body_m_));
}

void Audit::AddMovers(double time_s, const Onlooker& vehicle, std::span<const MoverState> movers) {
  if (movers.empty()) return;
  const double acc = BrakingAcc(settings_, vehicle.velocity);
  const double rise_s = acc / settings_.max_jerk_m_s3.value_or(kInfinity);
  encounters_.Add(time_s, vehicle, Peak(vehicle.velocity) / acc + rise_s, movers);
}

void Audit::AddSetpoint(double time_s, const Setpoint& setpoint, bool restarted) {
  if (setpoint_) {
    if (const std::optional<std::string> jump = FindJump(time_s - setpoint_s_, setpoint)) {
      if (restarted) {
        ++jumps_;
      } else {
        Report("setpoint jump", time_s, *jump);
      }
    }
  }
  if (restarted || !setpoint_) Begin(time_s, setpoint);
  CheckLimits(time_s, setpoint);
  setpoint_ = setpoint;
  setpoint_s_ = time_s;
}

void Audit::AddReplacedSetpoint(double time_s, const Setpoint& setpoint) {
  if (!setpoint_) return;
  if (const std::optional<std::string> jump = FindJump(time_s - setpoint_s_, setpoint)) {
    Report("setpoint jump", time_s, *jump);
  }
}

void Audit::AddHandover(const Setpoint& first, const Pose& estimate) {
  setpoint_.reset();
  // A start just outside the fence is moved onto it.
  const Vec3& at = estimate.position;
  const double outside_m =
      (at.cwiseMax(settings_.fence.min).cwiseMin(settings_.fence.max) - at).norm();
  const double turn_rad = std::remainder(first.yaw_rad - estimate.yaw_rad, 2 * std::numbers::pi);
  if (Exceeds((first.position - at).norm(), kHandoverStepM + outside_m) ||
      Exceeds(std::abs(turn_rad), kHandoverStepRad * kLimitSlack)) {
    ++jumps_;
  }
}

void Audit::Begin(double time_s, const Setpoint& setpoint) {
  const Vec3 speed = setpoint.velocity.cwiseAbs();
  const double acc = BrakingAcc(settings_, setpoint.velocity);
  const Vec3 overrun =
      setpoint.position + setpoint.velocity.cwiseProduct(speed) / acc + 0.25 * setpoint.velocity;
  grace_velocity_ = setpoint.velocity;
  // By how many times the start is too fast.
  const double excess =
      std::max({Peak(speed) / settings_.max_vel_m_s,
                speed.norm() / settings_.max_speed_m_s.value_or(kInfinity),
                setpoint.velocity.z() / settings_.max_climb_m_s.value_or(kInfinity),
                -setpoint.velocity.z() / settings_.max_sink_m_s.value_or(kInfinity), 1.0});
  grace_until_s_ = time_s + std::max(kGraceS, 1 + Peak(speed) * (1 - 1 / excess) / acc);
  grace_fence_ = {settings_.fence.min.cwiseMin(setpoint.position).cwiseMin(overrun),
                  settings_.fence.max.cwiseMax(setpoint.position).cwiseMax(overrun)};
}

void Audit::CheckLimits(double time_s, const Setpoint& setpoint) {
  const auto check = [&](const char* name, double value, std::optional<double> limit) {
    if (!limit || !Exceeds(std::abs(value), *limit * kLimitSlack)) return;
    Report(absl::StrFormat("%s limit", name), time_s,
           absl::StrFormat("%.3f is over %.3f", std::abs(value), *limit));
  };
  const bool in_grace = time_s <= grace_until_s_;
  const Vec3 excused = in_grace ? grace_velocity_ : Vec3::Zero();
  const auto check_speed = [&](const char* name, double value, std::optional<double> limit,
                               double excused_m_s) {
    if (limit) check(name, std::max(value, 0.0), std::max(*limit, excused_m_s));
  };
  const Vec3& velocity = setpoint.velocity;
  for (int axis = 0; axis < 3; ++axis)
    check_speed("velocity", std::abs(velocity[axis]), settings_.max_vel_m_s,
                std::abs(excused[axis]));
  check_speed("speed", velocity.norm(), settings_.max_speed_m_s, excused.norm());
  check_speed("climb", velocity.z(), settings_.max_climb_m_s, excused.z());
  check_speed("sink", -velocity.z(), settings_.max_sink_m_s, -excused.z());
  const Vec3 thrust = setpoint.acceleration + Vec3(0, 0, kGravity);
  check("tilt", std::atan2(thrust.head<2>().norm(), thrust.z()), settings_.max_tilt_rad);
  check("thrust", thrust.norm(), settings_.max_thrust_m_s2);
  check("body rate", thrust.cross(setpoint.jerk).norm() / thrust.squaredNorm(),
        settings_.max_body_rate_rad_s);
  if (const std::optional<double> least = settings_.min_thrust_m_s2;
      least && Exceeds(-setpoint.acceleration.z(), (kGravity - *least) * kLimitSlack)) {
    Report("least thrust limit", time_s, absl::StrFormat("%.3f is under %.3f", thrust.z(), *least));
  }
  check("acceleration", Peak(setpoint.acceleration), settings_.max_acc_m_s2);
  check("jerk", Peak(setpoint.jerk), settings_.max_jerk_m_s3);
  check("snap", Peak(setpoint.snap), settings_.max_snap_m_s4);
  check("yaw rate", setpoint.yaw_rate_rad_s, settings_.max_yaw_rate_rad_s);
  if (!in_grace && settings_.fence.Contains(setpoint.position)) grace_fence_ = settings_.fence;
  if (!grace_fence_.Contains(setpoint.position, kSlackM)) {
    Report("fence", time_s, Describe(setpoint.position) + " is outside it");
  }
}

// With jerk bounded, the trapezoid rule ties position to velocity and velocity to acceleration
// within known errors. So the derivatives whose limits are checked are also the true ones.
std::optional<std::string> Audit::FindJump(double step_s, const Setpoint& setpoint) const {
  const Setpoint& last = *setpoint_;
  const double jerk =
      std::max(settings_.max_acc_m_s2 / kFastestRiseS, settings_.max_jerk_m_s3.value_or(0));
  const double position_m =
      Peak(setpoint.position - last.position - (setpoint.velocity + last.velocity) * step_s / 2);
  if (Exceeds(position_m, jerk * std::pow(step_s, 3) / 12 + 1e-6)) {
    return absl::StrFormat("position by %.5f m", position_m);
  }
  const double velocity_m_s = Peak(setpoint.velocity - last.velocity -
                                   (setpoint.acceleration + last.acceleration) * step_s / 2);
  if (Exceeds(velocity_m_s, jerk * step_s * step_s / 4)) {
    return absl::StrFormat("velocity by %.4f m/s", velocity_m_s);
  }
  const double acceleration_m_s2 = Peak(setpoint.acceleration - last.acceleration);
  if (Exceeds(acceleration_m_s2, jerk * step_s)) {
    return absl::StrFormat("acceleration by %.3f m/s²", acceleration_m_s2);
  }
  const double yaw_rad = std::abs(setpoint.yaw_rad - last.yaw_rad);
  if (Exceeds(yaw_rad, settings_.max_yaw_rate_rad_s * step_s * kLimitSlack)) {
    return absl::StrFormat("yaw by %.4f rad", yaw_rad);
  }
  return std::nullopt;
}

void Audit::Report(const std::string& kind, double time_s, const std::string& text) {
  violations_.try_emplace(kind, absl::StrFormat("%s at %.2f s: %s", kind, time_s, text));
}

std::vector<std::string> Audit::violations() const {
  std::vector<std::string> texts;
  texts.reserve(violations_.size());
  for (const auto& [kind, text] : violations_) texts.push_back(text);
  for (const Contact& contact : encounters_.contacts()) {
    if (contact.kind == Contact::Kind::kFlownInto) texts.push_back(contact.Text());
  }
  return texts;
}

}  // namespace spanwise::sim
