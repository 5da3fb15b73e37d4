// The guide: a clear geometric path that tells the later stages which way round each obstacle to
// go.
#pragma once

#include <vector>

#include "core/base/sliced.h"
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
// meter's budget lasts. No one lattice gets more than `max_expansions`.
Sliced<Leg> FindLeg(const FreeSpace& space, std::vector<Spot> lead, const Vec3& goal,
                    double radius_m, int max_expansions, WorkMeter& meter);

}  // namespace spanwise
