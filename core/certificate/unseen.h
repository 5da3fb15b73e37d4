// Whether a trajectory keeps to space that has been seen to be free.
#pragma once

#include <optional>
#include <span>

#include "core/map/map.h"
#include "spanwise/span.h"

namespace spanwise {

struct Unseen {
  TimeNs time_ns = 0;         // The vehicle is in seen space before this.
  Vec3 point = Vec3::Zero();  // What has not been seen.
};

// The first place where the vehicle's body would enter unseen space. Where it starts counts as
// seen.
//
// Unlike clearance, this is sampled: on the leading half of the body, at points about a third of
// the radius apart, and as often along the way. A shadow narrower than that may go unnoticed.
std::optional<Unseen> FindUnseen(std::span<const Span> spans, const Map& map, double radius_m);

}  // namespace spanwise
