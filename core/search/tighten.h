// Takes the needless corners out of a clear path, and keeps it clear.
#pragma once

#include <vector>

#include "core/search/free_space.h"

namespace spanwise {

// One greedy pass from the front, which keeps as much clearance as each stretch had, up to comfort.
std::vector<Spot> Shortcut(const FreeSpace& space, const std::vector<Spot>& path);

// Several such passes, which may also move a corner along its segments.
std::vector<Spot> Tighten(const FreeSpace& space, std::vector<Spot> path);

}  // namespace spanwise
