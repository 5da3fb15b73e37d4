// One occupied cell of the map.
#pragma once

#include <cstdint>

#include "spanwise/geometry.h"

namespace spanwise {

using Vec3f = Eigen::Vector3f;

// Distances are measured to the box from `low` to `high`, so merging points never makes an obstacle
// seem further than it is, and a voxel with one point is exact.
struct Voxel {
  enum class State : std::uint8_t {
    kSolid,
    kSpeckle,  // A lone return of a dense sensor. No obstacle unless it is seen again.
    kGone,
  };

  Vec3f low;
  Vec3f high;
  Vec3f sample;  // The latest point.
  std::uint32_t key = 0;
  std::uint32_t last_scan = 0;  // The number of the scan that last hit it.
  std::int8_t evidence = 0;     // Raised by hits and lowered by misses.
  bool hit_again = false;       // By a second scan.
  bool doubted = false;         // Rays have passed through its neighbours since its last hit.
  State state = State::kSolid;
};

}  // namespace spanwise
