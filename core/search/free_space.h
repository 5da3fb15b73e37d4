// Geometric questions about where the vehicle's centre may be.
#pragma once

#include <optional>
#include <vector>

#include "core/map/map.h"

namespace spanwise {

// A point and a lower bound on its distance to the obstacles.
struct Spot {
  Vec3 point = Vec3::Zero();
  double clearance_m = 0;
};

// A point of a segment that is too near an obstacle.
struct Blockage {
  Spot spot;
  Vec3 obstacle = Vec3::Zero();
};

// A length in which the longest axis counts extra, as the limits are on each axis.
inline double TravelCost(const Vec3& move) {
  return (move.lpNorm<Eigen::Infinity>() + move.norm()) / 2;
}

struct FreeSpace {
  const Map& map;
  Box fence;
  double least_m;    // No path comes nearer to an obstacle than this, unless an end of it does.
  double comfort_m;  // Paths keep this far away where there is room.

  // The clearance is exact up to a little over `comfort_m`.
  Spot Measure(const Vec3& point) const { return {point, map.Clearance(point, 1.5 * comfort_m)}; }

  // Where the segment does not keep `wanted_m`. Near an end that has less, less is asked.
  std::optional<Blockage> FindBlock(const Spot& from, const Spot& to, double wanted_m) const;
  bool IsClear(const Spot& from, const Spot& to, double wanted_m) const {
    return !FindBlock(from, to, wanted_m);
  }
  bool IsClear(const Spot& from, const Spot& to) const { return IsClear(from, to, least_m); }

  // Moves `point` away from obstacles within `box`, to `comfort_m` if it can, and never along the
  // unit vector `locked`. Returns the clearest place that it came by.
  Spot Push(Vec3 point, const Box& box, int max_steps, const Vec3& locked = Vec3::Zero()) const;

  // Joins two spots by a clear path, bending the segment where it only grazes an obstacle. That is
  // how a coarse search threads a gap far narrower than its cells. Appends the bends in order.
  bool Connect(const Spot& from, const Spot& to, std::vector<Spot>& bends, int max_depth = 3) const;
};

}  // namespace spanwise
