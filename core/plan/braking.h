// Ways of bringing a spline to rest. None looks at the map: the certificate chooses among them.
#pragma once

#include <vector>

#include "core/settings/limits.h"
#include "core/spline/spline.h"

namespace spanwise {

enum class Braking {
  kStraight,  // Keeps the direction of travel.
  kEachAxis,  // Every axis as hard as it can, which is the shortest stop on each.
};

// Appends control points until the spline rests, as hard as the limits allow. Under a limit on
// jerk or snap there is only one kind of braking, which is nearly straight.
void Brake(Spline& spline, Braking braking, const Limits& limits);

// Appends control points until the spline is within the limits on velocity.
void BrakeToLimit(Spline& spline, const Limits& limits);

// The stop from `knot` of a plan that keeps to the plan's path. It builds up to `share` of the
// acceleration limit over `onset_s`, or as fast as that share of the jerk allows. It is gentler
// where a bend needs the rest, and leaves the path only if even that breaks a limit.
Spline BrakeAlong(const Spline& plan, int knot, double share, double onset_s, const Limits& limits);

// Hard stops that take over from a setpoint and match it up to acceleration, hardest first. Their
// spans are as short as they may be, as a spline takes two spans to answer.
std::vector<Spline> EmergencyStops(const Setpoint& from, TimeNs start_ns, const Limits& limits);

}  // namespace spanwise
