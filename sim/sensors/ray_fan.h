// Ray casting for a level sensor.
#pragma once

#include <span>
#include <vector>

#include "sim/worlds/solid.h"

namespace spanwise::sim {

// Rays that lie in one vertical plane: a column of a camera's pixels, or one azimuth of a lidar.
// Most solids stand upright, and meet all such rays over the same stretch of ground.
struct RayFan {
  Vec3 origin = Vec3::Zero();
  Eigen::Vector2d heading = Eigen::Vector2d::UnitX();  // Of unit length.
  std::vector<double> slopes;                          // Each ray's rise over its run. Not zero.
};

// Sets `runs_m` to the horizontal distance at which each ray first meets a solid, or to infinity.
// Hits further than `max_run_m` may be left out.
void CastFan(const RayFan& fan, std::span<const Solid* const> solids, double max_run_m,
             std::vector<double>& runs_m);

}  // namespace spanwise::sim
