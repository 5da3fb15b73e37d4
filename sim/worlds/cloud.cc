#include "sim/worlds/cloud.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <map>
#include <tuple>

namespace spanwise::sim {
namespace {

constexpr double kCloudColumnM = 1;
constexpr double kMinSpacingM = 0.02;
// The gaps in a real scan grow with range, and its widest say nothing about the rest.
constexpr double kMaxIrregularSpacingM = 0.1;

// The occupied voxels, as blocks of bits.
class VoxelSet {
 public:
  using Index = Eigen::Array<std::int64_t, 3, 1>;

  VoxelSet(std::span<const Vec3> centres, double voxel_m) : origin_(centres[0]), voxel_m_(voxel_m) {
    for (const Vec3& centre : centres) Bit(IndexOf(centre)) = true;
  }

  // Whether all 18 voxels that share a face or an edge are occupied. Asking for the faces alone
  // would leave a shell with diagonal gaps that a sensor could see through.
  bool IsBuried(const Vec3& centre) {
    const Index index = IndexOf(centre);
    for (int i = 0; i < 27; ++i) {
      const Index step(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
      if (step.abs().sum() < 3 && !Bit(index + step)) return false;
    }
    return true;
  }

 private:
  using Block = std::bitset<4096>;

  Index IndexOf(const Vec3& centre) const {
    return ((centre - origin_) / voxel_m_).array().round().cast<std::int64_t>();
  }
  Block::reference Bit(const Index& index) {
    const std::array<std::int64_t, 3> key = {index.x() >> 4, index.y() >> 4, index.z() >> 4};
    if (last_block_ == nullptr || key != last_key_) {
      last_key_ = key;
      last_block_ = &blocks_[key];
    }
    return (*last_block_)[(index.x() & 15) << 8 | (index.y() & 15) << 4 | (index.z() & 15)];
  }

  Vec3 origin_;
  double voxel_m_;
  std::map<std::array<std::int64_t, 3>, Block> blocks_;
  std::array<std::int64_t, 3> last_key_{};
  Block* last_block_ = nullptr;
};

void SortByHeight(Columns<Vec3>& columns) {
  for (auto& [key, points] : columns.all()) {
    std::sort(points.begin(), points.end(), [](const Vec3& a, const Vec3& b) {
      return std::tie(a.z(), a.y(), a.x()) < std::tie(b.z(), b.y(), b.x());
    });
    points.erase(std::unique(points.begin(), points.end()), points.end());
  }
}

// Calls `visit` with the offset from `origin` of each point within `range_m` of it.
template <typename Visit>
void VisitOffsets(const Columns<Vec3>& columns, const Vec3& origin, double range_m,
                  const Visit& visit) {
  columns.VisitNear(origin, range_m, [&](const std::vector<Vec3>& points) {
    auto at = std::partition_point(points.begin(), points.end(), [&](const Vec3& point) {
      return point.z() < origin.z() - range_m;
    });
    for (; at != points.end() && at->z() <= origin.z() + range_m; ++at) {
      const Vec3 offset = *at - origin;
      if (offset.squaredNorm() <= range_m * range_m) visit(offset);
    }
  });
}

}  // namespace

Cloud::Cloud(std::span<const Vec3> points, double voxel_m)
    : surface_(kCloudColumnM), buried_(kCloudColumnM), spacing_m_(voxel_m) {
  if (voxel_m > 0 && !points.empty()) {
    VoxelSet voxels(points, voxel_m);
    for (const Vec3& point : points) {
      (voxels.IsBuried(point) ? buried_ : surface_).all()[surface_.KeyOf(point)].push_back(point);
    }
  } else {
    for (const Vec3& point : points) surface_.all()[surface_.KeyOf(point)].push_back(point);
  }
  SortByHeight(surface_);
  SortByHeight(buried_);
  if (voxel_m <= 0) spacing_m_ = EstimateSpacing(points);
}

// On a surface sampled as a lattice, the fourth nearest neighbour is one spacing away.
double Cloud::EstimateSpacing(std::span<const Vec3> points) const {
  constexpr std::size_t kSamples = 400;
  constexpr std::size_t kNeighbour = 4;
  std::vector<double> gaps_m;
  std::vector<double> squares;
  for (std::size_t i = 0; i < points.size(); i += points.size() / kSamples + 1) {
    squares.clear();
    VisitOffsets(surface_, points[i], 0.6,
                 [&](const Vec3& offset) { squares.push_back(offset.squaredNorm()); });
    if (squares.size() <= kNeighbour) continue;
    std::nth_element(squares.begin(), squares.begin() + kNeighbour, squares.end());
    gaps_m.push_back(std::sqrt(squares[kNeighbour]));
  }
  if (gaps_m.empty()) return kMaxIrregularSpacingM;
  std::sort(gaps_m.begin(), gaps_m.end());
  const auto percentile = [&](std::size_t percent) {
    return gaps_m[gaps_m.size() * percent / 100];
  };
  const bool regular = percentile(75) < 1.1 * percentile(40);
  return std::max(kMinSpacingM,
                  regular ? percentile(75) : std::min(percentile(90), kMaxIrregularSpacingM));
}

double Cloud::Clearance(const Vec3& point, double limit_m) const {
  for (double range_m = std::min(0.5, limit_m);; range_m = std::min(2 * range_m, limit_m)) {
    double least = kInfinity;
    const auto keep_least = [&](const Vec3& offset) {
      least = std::min(least, offset.squaredNorm());
    };
    VisitOffsets(surface_, point, range_m, keep_least);
    VisitOffsets(buried_, point, range_m, keep_least);
    if (least < kInfinity || range_m >= limit_m) return std::min(std::sqrt(least), limit_m);
  }
}

void Cloud::SurfaceNear(const Vec3& origin, double range_m,
                        std::vector<Eigen::Vector3f>& offsets) const {
  VisitOffsets(surface_, origin, range_m,
               [&](const Vec3& offset) { offsets.emplace_back(offset.cast<float>()); });
}

void Cloud::PointsIn(const Box& region, std::vector<Vec3>& points) const {
  for (const Columns<Vec3>* columns : {&surface_, &buried_}) {
    for (const auto& [key, column] : columns->all()) {
      std::copy_if(column.begin(), column.end(), std::back_inserter(points),
                   [&](const Vec3& point) { return region.Contains(point); });
    }
  }
}

}  // namespace spanwise::sim
