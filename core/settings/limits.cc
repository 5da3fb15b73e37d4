#include "core/settings/limits.h"

#include <algorithm>
#include <cmath>

#include "core/base/require.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// The most that Validate() takes for `max_acc_m_s2`.
constexpr double kLargestAccMS2 = 100;

// What the true limits allow of the acceleration.
Bound ThrustBound(const Settings& settings) {
  double least_m_s2 = settings.min_thrust_m_s2.value_or(-kInfinity);
  if (settings.max_tilt_rad || settings.max_thrust_m_s2)
    least_m_s2 = std::max(least_m_s2, margins::kLeastThrustShare * kGravityMS2);
  if (settings.max_body_rate_rad_s)
    least_m_s2 = std::max(least_m_s2, margins::kBodyRateThrustShare * kGravityMS2);
  return {.order = 2,
          .down = kGravityMS2 - least_m_s2,
          .tilt_tangent = settings.max_tilt_rad ? std::tan(*settings.max_tilt_rad) : kInfinity,
          .thrust = settings.max_thrust_m_s2.value_or(kInfinity),
          .gravity = kGravityMS2};
}

}  // namespace

double DefaultMaxVel(const Settings& settings) {
  return settings.max_speed_m_s.value_or(Settings().max_vel_m_s);
}

double DefaultMaxAcc(const Settings& settings) {
  if (!settings.max_tilt_rad && !settings.max_thrust_m_s2) return Settings().max_acc_m_s2;
  const Bound bound = ThrustBound(settings);
  // A tilt alone does not bound a climb, which then gets what level flight has, or the default.
  return std::min(settings.max_thrust_m_s2 ? bound.LargestAxisOfSets()
                                           : std::max(bound.LevelReach(), Settings().max_acc_m_s2),
                  kLargestAccMS2);
}

Gauge::Gauge(const Bound& velocity) : norm_weight_(velocity.LevelReach() / velocity.norm) {}

double WorkingLimits::OfOrder(int order) const {
  SPANWISE_REQUIRE(order >= 1 && order <= Limits::kMaxOrder);
  return std::array{speed_m_s, acc_m_s2, jerk_m_s3, kInfinity}[order - 1];
}

Limits::Limits(const std::array<Bound, kMaxOrder>& bounds, double yaw_rate_rad_s)
    : max_yaw_rate_rad_s(yaw_rate_rad_s), bounds_(bounds) {
  for (Bound& bound : bounds_) bound = bound.Simplified();
  max_vel_m_s = velocity().LevelReach();
  max_acc_m_s2 = acceleration().LevelReach();
  speed = Gauge(velocity());
}

Limits Limits::Of(const Settings& settings) {
  const Bound velocity = {.order = 1,
                          .per_axis = settings.max_vel_m_s,
                          .norm = settings.max_speed_m_s.value_or(kInfinity),
                          .up = settings.max_climb_m_s.value_or(kInfinity),
                          .down = settings.max_sink_m_s.value_or(kInfinity)};
  Bound acceleration = ThrustBound(settings);
  acceleration.per_axis = settings.max_acc_m_s2;
  Bound jerk = {.order = 3, .per_axis = settings.max_jerk_m_s3.value_or(kInfinity)};
  // The thrust turns no faster than |jerk| / |thrust|.
  if (settings.max_body_rate_rad_s)
    jerk.norm = *settings.max_body_rate_rad_s * (kGravityMS2 - acceleration.down);
  const Bound snap = {.order = 4, .per_axis = settings.max_snap_m_s4.value_or(kInfinity)};
  return {{velocity, acceleration, jerk, snap}, settings.max_yaw_rate_rad_s};
}

Limits Limits::Within(const WorkingLimits& working) const {
  std::array<Bound, kMaxOrder> bounds = bounds_;
  for (Bound& bound : bounds) {
    SPANWISE_REQUIRE(working.OfOrder(bound.order) > 0);
    bound.norm = std::min(bound.norm, working.OfOrder(bound.order));
  }
  return {bounds, max_yaw_rate_rad_s};
}

const Bound& Limits::OfOrder(int order) const {
  SPANWISE_REQUIRE(order >= 1 && order <= kMaxOrder);
  return bounds_[order - 1];
}

Bound Limits::OfDifferences(int order, double dt_s, double share) const {
  for (int power = 0; power < order; ++power) share *= dt_s;
  return OfOrder(order).Scaled(share);
}

}  // namespace spanwise
