// The map as a watcher receives it: in tiles, each sent again whole when it changes.
#pragma once

#include <cstdint>
#include <limits>
#include <unordered_set>
#include <vector>

#include "spanwise/geometry.h"

namespace spanwise {

struct MapTile {
  std::uint64_t id = 0;  // Never used for another tile of the same map.
  bool prior = false;    // From the prior map, not from scans.
  Vec3 origin = Vec3::Zero();
  std::vector<Eigen::Vector3f> points;  // Relative to the origin, one for each occupied voxel.
};

struct MapChanges {
  std::uint64_t version = 0;  // Ask for the changes since this next time.
  std::vector<MapTile> changed;
  std::vector<std::uint64_t> live_ids;  // Every tile that exists. Drop any other.
  bool has_more = false;                // A slice was full, and left changed tiles out.
};

// Bounds the work of one request for changes.
struct MapSlice {
  // No further tile is begun once this many voxels have been read.
  std::size_t max_voxels = std::numeric_limits<std::size_t>::max();
  std::unordered_set<std::uint64_t> skipped_ids;  // Those that earlier slices gave.
};

}  // namespace spanwise
