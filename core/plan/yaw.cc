#include "core/plan/yaw.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

// A point gives no heading if it is nearer than this across, or this share of its height.
constexpr double kMinSightM = 0.08;
constexpr double kOverheadSlope = 0.1;
// Small errors close over this time, so that the rate does not chatter.
constexpr double kYawLagS = 0.15;

}  // namespace

Gaze LookAhead(const Spline& plan, double ahead_s) {
  return [&plan, ahead_s](const Span& span) -> std::optional<Vec3> {
    return plan.At((ToSeconds(span.end_ns() - plan.start_ns) + ahead_s) / plan.dt_s());
  };
}

Gaze LookAt(const Vec3& point) {
  return [point](const Span& /*span*/) { return point; };
}

Gaze HoldYaw() {
  return [](const Span& /*span*/) { return std::nullopt; };
}

double TurnToFace(double yaw_rad, const Vec3& direction) {
  return std::remainder(std::atan2(direction.y(), direction.x()) - yaw_rad, 2 * std::numbers::pi);
}

void SteerYaw(double yaw_rad, const Limits& limits, const Gaze& gaze, Trajectory& spans,
              double bearing_rad) {
  const double max_rate_rad_s = limits.max_yaw_rate_rad_s;
  double heading_rad = yaw_rad;
  for (Span& span : spans) {
    if (const std::optional<Vec3> target = gaze(span)) {
      const Vec3 sight = *target - Derivative(span, 0, 0.5);
      if (sight.head<2>().norm() > std::max(kMinSightM, kOverheadSlope * std::abs(sight.z())))
        heading_rad = yaw_rad + TurnToFace(yaw_rad + bearing_rad, sight);
    }
    const double dt_s = ToSeconds(span.duration_ns);
    span.start_yaw_rad = yaw_rad;
    yaw_rad += std::clamp((heading_rad - yaw_rad) * std::min(dt_s / kYawLagS, 1.0),
                          -max_rate_rad_s * dt_s, max_rate_rad_s * dt_s);
    span.end_yaw_rad = yaw_rad;
  }
}

}  // namespace spanwise
