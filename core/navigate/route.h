// The part of a route that is still to be flown.
#pragma once

#include <span>
#include <vector>

#include "spanwise/span.h"

namespace spanwise {

// How many of the route's waypoints the path passes within `tolerance_m`, in order. The last point
// of the route is the goal, which is never passed.
std::size_t CountPassed(std::span<const Vec3> route, std::span<const Vec3> path,
                        double tolerance_m);

// Positions along a trajectory between two instants, close enough to stand for the curve.
std::vector<Vec3> TracePath(const Trajectory& trajectory, TimeNs from_ns, TimeNs to_ns);

}  // namespace spanwise
