// A* between two points on a lattice that exists only where the search goes.
#pragma once

#include <vector>

#include "core/base/sliced.h"
#include "core/search/free_space.h"

namespace spanwise {

struct LatticeResult {
  enum class Outcome { kFound, kStartSealed, kGoalSealed, kOutOfBudget };

  Outcome outcome = Outcome::kFound;
  // Clear, and from the start: to the goal, or else to the nearest point to it that was reached.
  std::vector<Spot> path;
  int expansions = 0;
};

// Searches from both ends, so that it ends soon if either is sealed in. A node near an obstacle
// moves within its cell, and an edge may bend, so a gap need not line up with the lattice.
//
// The start must be in the fence. A goal nearer to an obstacle than `radius_m` counts as sealed.
// Without `find_nearest`, no further work goes into getting near a sealed goal. It gives up
// after `max_expansions`, or when the meter's budget is spent.
Sliced<LatticeResult> SearchLattice(const FreeSpace& space, const Spot& start, const Spot& goal,
                                    double radius_m, double cell_m, int max_expansions,
                                    bool find_nearest, WorkMeter& meter);

}  // namespace spanwise
