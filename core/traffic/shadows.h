// How fast to fly past places from which someone could step out.
#pragma once

#include "core/certificate/movers.h"
#include "core/plan/strategy.h"

namespace spanwise {

// The plan's way from the head's time on.
Polyline WayAhead(const Plan& plan, const Spline& head, const Gauge& gauge);

// A hiding place lies level beside the way, with nothing known in between. A sensor looks towards
// it, but for the last moments something that stands still, and is wider than a tree, has hidden
// it.
//
// Returns the speed from which the vehicle could stop before it gets to any such place, or before a
// mover at top speed could get from there to it. That is never less than margins::kPastShadowsMS,
// or no door could be flown through. It is infinite if nothing hides. The `way` begins at the
// vehicle, which answers after `lag_s`.
double SpeedBesideShadows(const Polyline& way, const World& world, const MoverRules& rules,
                          const Limits& limits, double lag_s);

}  // namespace spanwise
