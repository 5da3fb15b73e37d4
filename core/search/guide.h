// The guide: a clear geometric path that tells the later stages which way round each obstacle to
// go.
#pragma once

#include <optional>
#include <vector>

#include "core/search/free_space.h"
#include "spanwise/plan.h"

namespace spanwise {

inline constexpr int kMaxExpansions = 400'000;

struct Leg {
  std::vector<Spot> path;  // From the start. If the goal is refused, it ends as near as it can.
  Reason refusal;
};

// Finds a taut path from `lead.front()` to `goal`, by way of `lead`, which must be clear. Starting
// the search from the end of the lead favours the way that the vehicle is already going.
//
// A way near the straight line is tried first, then a coarse lattice, and then finer ones while the
// budget of work lasts.
Leg FindLeg(const FreeSpace& space, std::vector<Spot> lead, const Vec3& goal, double radius_m,
            int max_expansions);

// Where a start that is too near an obstacle must go first, or nothing if it need not or cannot.
//
// A surface's points may be a radius apart, so from within 0.71 radii of it a path can slip between
// them and never come nearer than it began. Following the distance uphill cannot cross the surface.
std::optional<Spot> BackOff(const FreeSpace& space, const Spot& start, double radius_m);

}  // namespace spanwise
