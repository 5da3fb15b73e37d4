#include "core/map/voxel_layer.h"

#include <algorithm>

namespace spanwise {

VoxelLayer::VoxelLayer(double voxel_m, double block_m)
    : voxel_m_(voxel_m),
      block_bits_(std::clamp(static_cast<int>(std::lround(std::log2(block_m / voxel_m))), 2, 10)),
      block_m_(voxel_m * (1 << block_bits_)),
      blocks_per_m_(1 / block_m_) {}

void VoxelLayer::Add(const Vec3& point) {
  VoxelBlock& block = BlockAt(BlockIndex(point));
  const Vec3f local = (point - block.origin()).cast<float>();
  const Vec3 cells =
      ((point - block.origin()) / voxel_m_).cwiseMax(0).cwiseMin((1 << block_bits_) - 1);
  block.Merge(GridIndex::Floor(cells).KeyWithin(block_bits_), local, local);
}

VoxelBlock& VoxelLayer::BlockAt(const GridIndex& index) {
  const auto [entry, is_new] = places_.try_emplace(index, blocks_.size());
  if (is_new) blocks_.emplace_back(VoxelBlock(next_id_++, index.AsVector() * block_m_));
  return EditBlock(entry->second);
}

const VoxelBlock* VoxelLayer::FindBlock(const GridIndex& index) const {
  const auto entry = places_.find(index);
  return entry == places_.end() ? nullptr : &*blocks_[entry->second];
}

template <class Predicate>
void VoxelLayer::DropBlocks(Predicate drop) {
  if (std::erase_if(blocks_, [&](const auto& block) { return drop(*block); }) == 0) return;
  places_.clear();
  places_.reserve(blocks_.size());
  for (std::size_t place = 0; place < blocks_.size(); ++place) {
    places_[BlockIndex(blocks_[place]->origin() + Vec3::Constant(block_m_ / 2))] = place;
  }
}

bool VoxelLayer::Reindex(std::uint64_t version) {
  bool changed = false;
  for (CopyOnWrite<VoxelBlock>& block : blocks_) {
    if (!block->is_indexed()) changed |= block.Edit().Reindex(version);
  }
  if (changed) DropBlocks([](const VoxelBlock& block) { return block.empty(); });
  return changed;
}

void VoxelLayer::Trim(const Vec3& point, double keep_within_m, std::int64_t max_bytes) {
  if (bytes() <= max_bytes) return;
  std::vector<std::pair<double, std::int64_t>> by_distance;
  by_distance.reserve(blocks_.size());
  for (const auto& block : blocks_)
    by_distance.emplace_back(block->DistanceTo(point), block->bytes());
  std::ranges::sort(by_distance);
  // Frees a tenth more than needed, so that the next scans need not sort again.
  std::int64_t room = max_bytes - max_bytes / 10;
  double keep_m = keep_within_m;
  for (const auto& [distance_m, block_bytes] : by_distance) {
    room -= block_bytes;
    if (room >= 0) keep_m = std::max(keep_m, distance_m);
  }
  DropBlocks([&](const VoxelBlock& block) { return block.DistanceTo(point) > keep_m; });
}

void VoxelLayer::Clear() {
  places_.clear();
  blocks_.clear();
}

void VoxelLayer::FindNearest(const Vec3& point, Nearest& nearest) const {
  if (blocks_.empty()) return;
  // The point's own block goes first, as it mostly rules the others out.
  const GridIndex home = BlockIndex(point);
  if (const VoxelBlock* block = FindBlock(home)) block->FindNearest(point, nearest);
  const double across = 2 * nearest.distance_m * blocks_per_m_;
  if (across * across * across > static_cast<double>(blocks_.size())) {
    for (const auto& block : blocks_) block->FindNearest(point, nearest);
    return;
  }
  const Vec3 reach = Vec3::Constant(nearest.distance_m);
  ForEachIndex(BlockIndex(point - reach), BlockIndex(point + reach), [&](const GridIndex& index) {
    if (index == home) return;
    if (const VoxelBlock* block = FindBlock(index)) block->FindNearest(point, nearest);
  });
}

std::int64_t VoxelLayer::bytes() const {
  std::int64_t total = 0;
  for (const auto& block : blocks_) total += block->bytes();
  return total;
}

}  // namespace spanwise
