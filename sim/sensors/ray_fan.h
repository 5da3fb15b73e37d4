// Ray casting for a sensor, a column at a time.
#pragma once

#include <span>
#include <vector>

#include "sim/worlds/solid.h"

namespace spanwise::sim {

// Rays that lie in one half plane: a column of a camera's pixels, or one azimuth of a lidar. A
// level sensor's are cast faster, as most solids stand upright, and meet them all over the same
// stretch of ground.
struct RayFan {
  Vec3 origin = Vec3::Zero();
  // The directions of run and rise: of unit length, and square to each other.
  Vec3 heading = Vec3::UnitX();
  Vec3 up = Vec3::UnitZ();
  std::vector<double> slopes;  // Each ray's rise over its run. Not zero.
};

// Sets `runs_m` to the run at which each ray first meets a solid, or to infinity.
// Hits further than `max_run_m` may be left out.
void CastFan(const RayFan& fan, std::span<const Solid* const> solids, double max_run_m,
             std::vector<double>& runs_m);

}  // namespace spanwise::sim
