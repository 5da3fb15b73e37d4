// Whether a goal can be reached in the true world.
#pragma once

#include "sim/worlds/world.h"

namespace spanwise::sim {

// Searches a grid of `cell_m` inside `fence`, which must be finite. True proves that a route keeps
// `clearance_m` from everything. False proves that none keeps `clearance_m + 2 * cell_m`.
bool HasRoute(const World& world, const Box& fence, const Vec3& start, const Vec3& goal,
              double clearance_m, double cell_m = 0.1);

}  // namespace spanwise::sim
