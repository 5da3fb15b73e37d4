// Where the optimisation needs its unknowns.
#pragma once

#include <vector>

#include "core/spline/knots.h"
#include "core/spline/spline.h"

namespace spanwise {

// The ends of the pieces for a curve like `seed`, in spans. Pieces last one span at both ends,
// where the jerk must set in quickly, and at the `fine_times`. They grow longer away from those.
std::vector<int> GradePieces(const Spline& seed, const std::vector<double>& fine_times = {});

// A piece for each span, which leaves the curve all its freedom.
std::vector<int> UniformPieces(const Spline& seed);

// Control points on `knots` that roughly follow `seed`, with its head and its tail.
std::vector<Vec3> Coarsen(const Spline& seed, const Knots& knots);

}  // namespace spanwise
