// The part of the certificate that a new obstacle can break.
#pragma once

#include <span>

#include "core/certificate/violation.h"
#include "core/map/world.h"

namespace spanwise {

// Passes if, from `from_ns` on, the continuous curve keeps `radius_m` from all that `world` counts
// as an obstacle. A start that is already too near may come no nearer.
Verdict CheckClearance(std::span<const Span> spans, TimeNs from_ns, const World& world,
                       double radius_m);

}  // namespace spanwise
