// What has gone from a map, by how likely that is to have opened a way.
#pragma once

#include <cstdint>
#include <span>

#include "spanwise/geometry.h"

namespace spanwise {

class Map;

// Each count only grows. What went from further than the radius outside the fence is in none.
struct Removals {
  // Counts a scan that has taken `points` out of `map`.
  void NoteScan(std::span<const Vec3> points, const Map& map, const Box& fence, double radius_m);

  std::uint64_t ordered = 0;   // A keep-out was moved or lifted, or a layer cleared.
  std::uint64_t openings = 0;  // A scan saw through a place where the vehicle now all but fits.
  std::uint64_t erosions = 0;  // A scan only took something off a surface, as noise does.
};

}  // namespace spanwise
