// The part of the certificate that a new obstacle can break.
#pragma once

#include <span>

#include "core/certificate/violation.h"
#include "core/map/world.h"

namespace spanwise {

// Passes if, from `from_ns` on, the continuous curve keeps `radius_m` from all that `world` counts
// as an obstacle.
//
// A start that is already too near may come no nearer, and what it regains stays owed: it may fall
// back by 3% of the radius at most. One inside a keep-out may likewise go no deeper, and is let off
// nothing else.
Verdict CheckClearance(std::span<const Span> spans, TimeNs from_ns, const World& world,
                       double radius_m);

}  // namespace spanwise
