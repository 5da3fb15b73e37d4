// Geometric questions about where the vehicle's centre may be.
#pragma once

#include <optional>
#include <vector>

#include "core/map/world.h"
#include "core/settings/limits.h"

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

struct FreeSpace {
  World world;
  Box fence;
  double least_m;    // No path comes nearer to an obstacle than this, unless an end of it does.
  double comfort_m;  // Paths keep this far away where there is room.
  Gauge gauge;       // Measures a way as the limit on speed does.

  // No stage tells clearances apart beyond this, so no query looks further.
  double roomy_m() const { return 1.5 * comfort_m; }
  // The clearance that lies the given share of the way from the least to comfort.
  double Between(double share) const { return std::lerp(least_m, comfort_m, share); }

  // The clearance is exact up to roomy_m().
  Spot Measure(const Vec3& point) const { return {point, world.Clearance(point, roomy_m())}; }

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
