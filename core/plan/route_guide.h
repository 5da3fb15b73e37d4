// The guide through a whole route.
#pragma once

#include <span>

#include "core/base/sliced.h"
#include "core/search/free_space.h"
#include "core/search/polyline.h"
#include "spanwise/plan.h"

namespace spanwise {

struct RouteGuide {
  Polyline path;
  std::vector<double> leg_ends_m;  // One for each point of the route that the path reaches.
  double back_off_m = 0;           // The first stretch, which only moves clear of an obstacle.
  Reason refusal;                  // For the first point that cannot be reached.
};

// Guides leg by leg, and stops early once the path is `enough_m` long. The first leg favours
// `hint`, or else the way to `ahead`, and is not searched at all while the hint is clear.
Sliced<RouteGuide> GuideRoute(const FreeSpace& space, const Vec3& start, const Vec3& ahead,
                              const Polyline& hint, std::span<const Vec3> route, double radius_m,
                              double enough_m, int max_expansions, WorkMeter& meter);

}  // namespace spanwise
