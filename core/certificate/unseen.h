// Whether a trajectory keeps to space that has been seen to be free.
#pragma once

#include <span>

#include "core/certificate/violation.h"
#include "core/map/world.h"

namespace spanwise {

// Fails where the vehicle's body would first enter unseen space. The violation's time is the last
// at which it is known to be in seen space. Where it starts counts as seen.
//
// Unlike clearance, this is sampled: on the leading half of the body, at points about a third of
// the radius apart, and as often along the way. A shadow narrower than that may go unnoticed.
Verdict CheckSeen(std::span<const Span> spans, const World& world, double radius_m);

}  // namespace spanwise
