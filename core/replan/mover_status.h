// What the status says of movers.
#pragma once

#include <optional>

#include "core/replan/parts.h"

namespace spanwise {

// For a vehicle at rest that a mover is expected to hit, and that may not or cannot get out of its
// way. Or for one that moves into a reachable set before anything can take over.
std::optional<Reason> FindMoverAlarm(const FlightParts& flight);

// For a vehicle that has left its place to give way.
Reason DescribeGivingWay(const GiveWay& errand);

// For one that flies a detour to `goal`.
Reason DescribeYielding(const Plan::Detour& detour, const Vec3& goal, const VehicleState& state);

}  // namespace spanwise
