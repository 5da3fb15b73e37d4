// Maps on disk: PCD, PLY, OctoMap (.bt and .ot), and XYZ or CSV.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/geometry.h"

namespace spanwise::files {

// An occupied leaf of an octree: a cube of `edge` voxels a side. Voxel (i, j, k) reaches from
// (i, j, k) to (i + 1, j + 1, k + 1) times the voxel size.
struct VoxelBlock {
  std::array<std::int32_t, 3> first;
  std::int32_t edge = 1;
};

// What a file holds, before any thinning and with no viewpoint applied.
struct MapFile {
  std::string format;                                   // Such as "PCD binary_compressed".
  std::vector<Vec3> points;                             // A cloud's or a mesh's finite points.
  std::vector<std::array<std::uint32_t, 3>> triangles;  // Indices into `points`.
  std::optional<double> voxel_size_m;  // Set for an OctoMap, which has only `blocks`.
  std::vector<VoxelBlock> blocks;
};

// The format is told from the contents. An error names the file, the place and the cause.
absl::StatusOr<MapFile> ReadMap(const std::filesystem::path& path);

// The same for bytes in memory. `extension`, such as ".bt", only serves files with no header.
absl::StatusOr<MapFile> ParseMap(std::string_view bytes, std::string_view extension);

// The number of points, or of occupied voxels at the finest resolution.
std::uint64_t CountPoints(const MapFile& map);

// The box round the points or the voxels' centres, unless there are none.
std::optional<Box> Bounds(const MapFile& map);

// ObstaclePoints refuses a map that would give more than this.
inline constexpr std::uint64_t kMaxObstaclePoints = 50'000'000;

// The points that a vehicle of this radius must keep clear of: a cloud's points, the centres of an
// OctoMap's voxels, and a mesh's vertices. Points are added on a mesh's faces, and throughout
// voxels that are larger than the radius, so that the vehicle cannot slip between them.
absl::StatusOr<std::vector<Vec3>> ObstaclePoints(const MapFile& map, double radius_m);

// Writes a binary PCD: in floats, or in doubles where floats would move a point by over 0.1 mm.
absl::Status WritePcd(const std::filesystem::path& path, std::span<const Vec3> points);

}  // namespace spanwise::files
