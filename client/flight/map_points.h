// The obstacles of a map file, as the planner and the simulator take them.
#pragma once

#include <filesystem>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/geometry.h"

namespace spanwise::sim {

struct MapPoints {
  std::vector<Vec3> points;
  double voxel_m = 0;  // As Cloud takes it.
};

absl::StatusOr<MapPoints> ReadMapPoints(const std::filesystem::path& path, double radius_m);

}  // namespace spanwise::sim
