#include <algorithm>
#include <numbers>

#include "core/map/scan_evidence.h"

namespace spanwise {
namespace {

// Writes runs of returns into a layer. Positions are relative to the origin of the sensor's block.
class ReturnWriter {
 public:
  ReturnWriter(const Vec3& sensor_position, std::uint32_t scan_number, VoxelLayer& layer)
      : layer_(layer),
        home_(layer.BlockIndex(sensor_position)),
        scan_number_(scan_number),
        bytes_(layer.bytes()) {}

  Vec3 origin() const { return home_.AsVector() * layer_.block_m(); }
  // Of the layer, with what has been written.
  std::int64_t bytes() const { return bytes_; }

  // As VoxelLayer::Trim().
  double Trim(const Vec3& point, std::int64_t max_bytes) {
    const double kept_m = layer_.Trim(point, max_bytes);
    bytes_ = layer_.bytes();
    block_ = nullptr;
    return kept_m;
  }

  // Returns whether the voxel is new.
  bool Write(const GridIndex& cell, const Vec3f& low, const Vec3f& high, const Vec3f& sample) {
    Select(cell);
    Voxel& voxel =
        block_->Merge(cell.KeyWithin(layer_.block_bits()), low - offset_, high - offset_);
    if (voxel.last_scan == scan_number_) return false;
    const bool is_new = voxel.last_scan == 0;
    if (is_new) CountNewVoxel();
    if (voxel.state == Voxel::State::kSpeckle) block_->SetState(voxel, Voxel::State::kSolid);
    voxel.sample = sample - offset_;
    voxel.last_scan = scan_number_;
    voxel.evidence =
        static_cast<std::int8_t>(std::min(voxel.evidence + kHitEvidence, 3 * kHitEvidence));
    voxel.hit_again = !is_new;
    voxel.doubted = false;
    return is_new;
  }

  void MarkIfLone(const GridIndex& cell) {
    const int bits = layer_.block_bits();
    int occupied = 0;
    ForEachAround(cell, [&](const GridIndex& other) {
      if (occupied > 1) return;
      const VoxelBlock* block = layer_.FindBlock(home_ + (other >> bits));
      occupied += block != nullptr && block->Find(other.KeyWithin(bits)) != nullptr;
    });
    if (occupied > 1) return;
    Select(cell);
    Voxel& voxel = block_->voxels()[block_->Find(cell.KeyWithin(bits)) - block_->voxels().data()];
    if (voxel.low == voxel.high) block_->SetState(voxel, Voxel::State::kSpeckle);
  }

 private:
  void CountNewVoxel() {
    const std::size_t count = block_->voxels().size();
    bytes_ += count == 1 ? block_->bytes() + VoxelLayer::kIndexBytesPerBlock
                         : block_->bytes() - block_bytes_;
    block_bytes_ = block_->bytes();
  }

  void Select(const GridIndex& cell) {
    const GridIndex index = cell >> layer_.block_bits();
    if (block_ != nullptr && index == selected_) return;
    selected_ = index;
    block_ = &layer_.BlockAt(home_ + index);
    block_bytes_ = block_->bytes();
    offset_ = (index.AsVector() * layer_.block_m()).cast<float>();
  }

  VoxelLayer& layer_;
  GridIndex home_;
  std::uint32_t scan_number_;
  std::int64_t bytes_;
  GridIndex selected_;
  VoxelBlock* block_ = nullptr;
  std::int64_t block_bytes_ = 0;  // Of the selected block, as counted in `bytes_`.
  Vec3f offset_ = Vec3f::Zero();
};

}  // namespace

double AddReturns(const Scan& scan, const ScanRays& rays, std::uint32_t scan_number,
                  std::int64_t max_bytes, VoxelLayer& layer) {
  ReturnWriter writer(scan.position, scan_number, layer);
  // Four lanes wide, so that each step below is one vector instruction.
  Eigen::Matrix4f pose = Eigen::Matrix4f::Zero();
  pose.topLeftCorner<3, 3>() = scan.orientation.normalized().toRotationMatrix().cast<float>();
  pose.col(3).head<3>() = (scan.position - writer.origin()).cast<float>();
  const auto cells_per_m = static_cast<float>(1 / layer.voxel_m());
  const auto min_range_m = static_cast<float>(std::max(scan.sensor.min_range_m, 1e-6));
  auto max_range_m = static_cast<float>(scan.sensor.max_range_m);
  double kept_m = kInfinity;
  const double dense_within_m =
      scan.sensor.point_spacing_m > 0 ? 0 : layer.voxel_m() / rays.spacing_rad;
  const auto is_hit = [&](std::size_t i) {
    return rays.ranges_m[i] >= min_range_m && rays.ranges_m[i] <= max_range_m;
  };
  const auto place = [&](std::size_t i) -> Eigen::Array4f {
    const Vec3f& point = scan.points[i];
    return pose.col(0) * point.x() + pose.col(1) * point.y() +
           (pose.col(2) * point.z() + pose.col(3));
  };
  // The bias keeps the coordinates positive, where truncating is flooring.
  constexpr int kBias = 1 << 16;
  const auto cell_of = [&](const Eigen::Array4f& point) -> Eigen::Array4i {
    return (point * cells_per_m + static_cast<float>(kBias)).cast<int>();
  };

  std::vector<std::pair<GridIndex, float>> maybe_lone;  // With its range.
  const std::size_t count = scan.points.size();
  for (std::size_t i = 0; i < count;) {
    if (!is_hit(i)) {
      ++i;
      continue;
    }
    // Neighbouring rays mostly end in one voxel, which is then looked up once.
    const std::size_t first = i;
    const Eigen::Array4f sample = place(first);
    const Eigen::Array4i biased = cell_of(sample);
    Eigen::Array4f low = sample;
    Eigen::Array4f high = sample;
    for (++i; i < count && is_hit(i); ++i) {
      const Eigen::Array4f point = place(i);
      if ((cell_of(point) != biased).any()) break;
      low = low.min(point);
      high = high.max(point);
    }
    const GridIndex cell = {biased.x() - kBias, biased.y() - kBias, biased.z() - kBias};
    if (writer.Write(cell, low.head<3>(), high.head<3>(), sample.head<3>()) && i == first + 1 &&
        rays.ranges_m[first] < dense_within_m) {
      maybe_lone.emplace_back(cell, rays.ranges_m[first]);
    }
    if (writer.bytes() > max_bytes) {
      kept_m = std::min(kept_m, writer.Trim(scan.position, max_bytes));
      max_range_m = std::min(max_range_m, static_cast<float>(kept_m));
    }
  }
  // A return is not lone if its neighbours may have been dropped.
  const double neighbours_m = 2 * std::numbers::sqrt3 * layer.voxel_m();
  for (const auto& [cell, range_m] : maybe_lone) {
    if (range_m + neighbours_m < kept_m) writer.MarkIfLone(cell);
  }
  return kept_m;
}

}  // namespace spanwise
