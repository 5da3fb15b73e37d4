// Turning faces and voxels into points that a vehicle cannot slip between.

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "core/status_macros.h"
#include "formats/maps/map_file.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

// A ball of radius r that rests on a square grid of spacing s dips r - sqrt(r² - s²/2) below it:
// under 2% of r on a face, and under 7% on a voxel, which is a coarser guess to begin with.
constexpr double kFaceSpacingRadii = 0.25;
constexpr double kVoxelSpacingRadii = 0.5;

using VoxelIndex = std::array<std::int32_t, 3>;

absl::Status CheckPointBudget(double count, double radius_m) {
  if (count <= kMaxObstaclePoints) return absl::OkStatus();
  return Invalid("for a radius of ", radius_m, " m the map would give ", count,
                 " obstacle points, and the limit is ", kMaxObstaclePoints,
                 ": crop it, and check that it is in metres");
}

bool ComesBefore(const Vec3& a, const Vec3& b) {
  return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
}

void DropRepeats(std::vector<Vec3>& points) {
  std::sort(points.begin(), points.end(), ComesBefore);
  points.erase(std::unique(points.begin(), points.end()), points.end());
}

// Adds points strictly between the ends, the same ones whichever end is first.
void SampleSegment(Vec3 a, Vec3 b, double spacing_m, std::vector<Vec3>& points) {
  if (ComesBefore(b, a)) a.swap(b);
  const int steps = static_cast<int>(std::ceil((b - a).norm() / spacing_m));
  for (int i = 1; i < steps; ++i) points.emplace_back(a + (b - a) * i / steps);
}

// A triangle whose longest side, its base, runs from `a` to `b`.
struct BasedTriangle {
  BasedTriangle(const MapFile& map, std::array<std::uint32_t, 3> corners) {
    for (int turn = 0; turn < 3; ++turn) {
      std::rotate(corners.begin(), corners.begin() + 1, corners.end());
      const double length_m = (map.points[corners[1]] - map.points[corners[0]]).norm();
      if (length_m < base_m) continue;
      base_m = length_m;
      a = map.points[corners[0]];
      b = map.points[corners[1]];
      apex = map.points[corners[2]];
    }
    if (base_m > 0) height_m = (b - a).cross(apex - a).norm() / base_m;
  }

  Vec3 a = Vec3::Zero();
  Vec3 b = Vec3::Zero();
  Vec3 apex = Vec3::Zero();
  double base_m = 0;
  double height_m = 0;
};

absl::StatusOr<std::vector<Vec3>> MeshObstacles(const MapFile& map, double radius_m) {
  const double spacing_m = kFaceSpacingRadii * radius_m;
  auto count = static_cast<double>(map.points.size());
  for (const auto& corners : map.triangles) {
    const BasedTriangle face(map, corners);
    count += std::floor(face.base_m / spacing_m) * (3 + face.height_m / spacing_m / 2);
  }
  RETURN_IF_FAILED(CheckPointBudget(count, radius_m));

  std::vector<Vec3> points = map.points;
  for (const auto& corners : map.triangles) {
    const BasedTriangle face(map, corners);
    SampleSegment(face.a, face.apex, spacing_m, points);
    SampleSegment(face.b, face.apex, spacing_m, points);
    SampleSegment(face.a, face.b, spacing_m, points);
    const int rows = static_cast<int>(std::ceil(face.height_m / spacing_m));
    for (int row = 1; row < rows; ++row) {
      const Vec3 left = face.a + (face.apex - face.a) * row / rows;
      const Vec3 right = face.b + (face.apex - face.b) * row / rows;
      points.insert(points.end(), {left, right});
      SampleSegment(left, right, spacing_m, points);
    }
  }
  if (!map.triangles.empty()) DropRepeats(points);
  return points;
}

template <typename Visit>
void ForEachInCube(int edge, Visit visit) {
  for (int x = 0; x < edge; ++x) {
    for (int y = 0; y < edge; ++y) {
      for (int z = 0; z < edge; ++z) visit(x, y, z);
    }
  }
}

std::vector<VoxelIndex> ListVoxels(const MapFile& map) {
  std::vector<VoxelIndex> voxels;
  voxels.reserve(CountPoints(map));
  for (const VoxelBlock& block : map.blocks) {
    ForEachInCube(block.edge, [&](int x, int y, int z) {
      voxels.push_back({block.first[0] + x, block.first[1] + y, block.first[2] + z});
    });
  }
  return voxels;
}

Vec3 VoxelCorner(const VoxelIndex& voxel) { return Eigen::Vector3i(voxel.data()).cast<double>(); }

// Calls `visit` with the axis and the lowest corner of each side that has no voxel beyond it.
template <typename Visit>
void ForEachOpenSide(const std::vector<VoxelIndex>& sorted_voxels, Visit visit) {
  for (const VoxelIndex& voxel : sorted_voxels) {
    for (int axis = 0; axis < 3; ++axis) {
      for (const int step : {-1, 1}) {
        VoxelIndex beyond = voxel;
        beyond[axis] += step;
        if (std::binary_search(sorted_voxels.begin(), sorted_voxels.end(), beyond)) continue;
        visit(axis, VoxelCorner(step < 0 ? voxel : beyond));
      }
    }
  }
}

// Covers the open sides of large voxels, and leaves no room for the vehicle inside them.
absl::Status FillVoxels(std::vector<VoxelIndex> voxels, double size_m, double radius_m,
                        std::vector<Vec3>& points) {
  std::sort(voxels.begin(), voxels.end());
  const double inner_steps = std::ceil(size_m / radius_m);
  const double side_steps = std::ceil(size_m / (kVoxelSpacingRadii * radius_m));
  double count = static_cast<double>(voxels.size()) * (1 + std::pow(inner_steps, 3));
  ForEachOpenSide(voxels, [&](int, const Vec3&) { count += std::pow(side_steps + 1, 2); });
  RETURN_IF_FAILED(CheckPointBudget(count, radius_m));

  for (const VoxelIndex& voxel : voxels) {
    ForEachInCube(static_cast<int>(inner_steps), [&](int x, int y, int z) {
      points.emplace_back((VoxelCorner(voxel) + Vec3(x + 0.5, y + 0.5, z + 0.5) / inner_steps) *
                          size_m);
    });
  }
  ForEachOpenSide(voxels, [&](int axis, const Vec3& corner) {
    for (int u = 0; u <= side_steps; ++u) {
      for (int v = 0; v <= side_steps; ++v) {
        const Vec3 along = Vec3::Unit((axis + 1) % 3) * u + Vec3::Unit((axis + 2) % 3) * v;
        points.emplace_back((corner + along / side_steps) * size_m);
      }
    }
  });
  DropRepeats(points);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<Vec3>> ObstaclePoints(const MapFile& map, double radius_m) {
  if (!(radius_m > 0)) return Invalid("the radius ", radius_m, " m must be positive");
  if (const std::optional<Box> bounds = Bounds(map)) {
    const double reach_m = std::max(-bounds->min.minCoeff(), bounds->max.maxCoeff());
    if (reach_m > kMaxCoordinateM) {
      return Invalid("the map has a coordinate of ", reach_m, " m, and the limit is ",
                     kMaxCoordinateM);
    }
  }
  if (!map.voxel_size_m) return MeshObstacles(map, radius_m);

  RETURN_IF_FAILED(CheckPointBudget(static_cast<double>(CountPoints(map)), radius_m));
  const double size_m = *map.voxel_size_m;
  std::vector<VoxelIndex> voxels = ListVoxels(map);
  std::vector<Vec3> points;
  points.reserve(voxels.size());
  for (const VoxelIndex& voxel : voxels)
    points.emplace_back((VoxelCorner(voxel).array() + 0.5) * size_m);
  if (size_m > radius_m) RETURN_IF_FAILED(FillVoxels(std::move(voxels), size_m, radius_m, points));
  return points;
}

}  // namespace spanwise::files
