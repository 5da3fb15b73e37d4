// The first move of a vehicle that starts too near an obstacle, or inside a keep-out.
#pragma once

#include <optional>

#include "core/search/free_space.h"

namespace spanwise {

// A surface's points may be a radius apart, so from nearer than this many radii a path could slip
// between them and never come nearer than it began. No search starts from there.
inline constexpr double kLeastStartRadii = 0.72;

// Where such a start must go first, in a straight line, or nothing if it need not or cannot.
//
// It leaves a keep-out by the nearest side that the fence and the other obstacles allow. From an
// obstacle it follows the distance uphill, which cannot cross a surface.
std::optional<Spot> MoveClear(const FreeSpace& space, const Spot& start, double radius_m);

}  // namespace spanwise
