// Whether the vehicle is watching where it goes.
#pragma once

#include <optional>
#include <span>

#include "core/map/world.h"
#include "spanwise/span.h"

namespace spanwise {

struct Unwatched {
  // Up to here the way is watched.
  TimeNs time_ns = 0;
  double arc_m = 0;
  Vec3 move = Vec3::Zero();  // The step that comes next.
};

// The certificate proves that the body keeps to space that was seen free at some time. Someone may
// have stepped there since, so a plan is given out only as far as these hold too:
//  - a sensor that still works has just faced the way, unless it is nearly upright;
//  - the middle of the way was seen in the last few seconds, or, if no sensor can be brought to
//  bear
//    on it, in the last half minute.
// Returns where they first do not. The first is left out unless `must_face`.
std::optional<Unwatched> FindUnwatched(std::span<const Span> spans, const World& world,
                                       double radius_m, bool must_face = true);

// The length of the spans, as `arc_m` measures it.
double ArcOf(std::span<const Span> spans);

}  // namespace spanwise
