#include "sim/sensors/ray_fan.h"

#include <Eigen/Geometry>
#include <algorithm>

#include "sim/worlds/interval.h"

namespace spanwise::sim {
namespace {

// How far from its centre the box round a solid extends in a direction.
double Reach(const Solid& solid, const Vec3& direction) {
  return (solid.axes.transpose() * direction).cwiseAbs().dot(solid.half_m);
}

// The stretch of a level fan's heading that passes over or under an upright solid.
Interval FootprintCrossing(const RayFan& fan, const Solid& solid, double max_run_m) {
  const Eigen::Vector2d offset = (fan.origin - solid.centre).head<2>();
  const Eigen::Vector2d heading = fan.heading.head<2>();
  Interval crossing{.leave = max_run_m};
  if (solid.shape == Solid::Shape::kCylinder) {
    crossing.ClipToCircle(offset, heading, solid.half_m.x());
    return crossing;
  }
  for (int axis = 0; axis < 2; ++axis) {
    const Eigen::Vector2d along = solid.axes.col(axis).head<2>();
    crossing.ClipToSlab(offset.dot(along), heading.dot(along), solid.half_m[axis]);
  }
  return crossing;
}

}  // namespace

void CastFan(const RayFan& fan, std::span<const Solid* const> solids, double max_run_m,
             std::vector<double>& runs_m) {
  const std::size_t count = fan.slopes.size();
  runs_m.assign(count, kInfinity);
  const Vec3 normal = fan.up.cross(fan.heading);
  const bool level = fan.up == Vec3::UnitZ();
  for (const Solid* solid : solids) {
    const Vec3 offset = solid->centre - fan.origin;
    if (std::abs(normal.dot(offset)) > Reach(*solid, normal)) continue;
    if (fan.heading.dot(offset) < -Reach(*solid, fan.heading)) continue;
    const bool upright = level && solid->axes(2, 2) == 1;
    const Interval crossing = upright ? FootprintCrossing(fan, *solid, max_run_m) : Interval();
    if (crossing.empty()) continue;
    if (!upright || solid->shape == Solid::Shape::kWindow) {
      for (std::size_t i = 0; i < count; ++i) {
        const Vec3 direction = fan.heading + fan.slopes[i] * fan.up;
        runs_m[i] = std::min(runs_m[i], RayHit(*solid, fan.origin, direction));
      }
      continue;
    }
    const double bottom_m = solid->centre.z() - solid->half_m.z() - fan.origin.z();
    const double top_m = solid->centre.z() + solid->half_m.z() - fan.origin.z();
    for (std::size_t i = 0; i < count; ++i) {
      const double run_per_rise = 1 / fan.slopes[i];
      const double to_bottom_m = bottom_m * run_per_rise;
      const double to_top_m = top_m * run_per_rise;
      const double enter_m = std::max(crossing.enter, std::min(to_bottom_m, to_top_m));
      const double leave_m = std::min(crossing.leave, std::max(to_bottom_m, to_top_m));
      runs_m[i] = std::min(runs_m[i], enter_m <= leave_m ? enter_m : kInfinity);
    }
  }
}

}  // namespace spanwise::sim
