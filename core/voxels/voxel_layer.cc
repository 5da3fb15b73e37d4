#include "core/voxels/voxel_layer.h"

#include <algorithm>
#include <array>

namespace spanwise {

VoxelLayer::VoxelLayer(double voxel_m, double block_m)
    : voxel_m_(voxel_m),
      block_bits_(std::clamp(static_cast<int>(std::lround(std::log2(block_m / voxel_m))), 2, 10)),
      block_m_(voxel_m * (1 << block_bits_)),
      blocks_per_m_(1 / block_m_) {}

std::uint32_t VoxelLayer::KeyOf(const Vec3& point, const Vec3& block_origin) const {
  const Vec3 cells =
      ((point - block_origin) / voxel_m_).cwiseMax(0).cwiseMin((1 << block_bits_) - 1);
  return GridIndex::Floor(cells).KeyWithin(block_bits_);
}

void VoxelLayer::Add(std::span<const Vec3> points) {
  for (const Vec3& point : points) {
    VoxelBlock& block = BlockAt(BlockIndex(point));
    const Vec3f local = (point - block.origin()).cast<float>();
    block.Merge(KeyOf(point, block.origin()), local, local);
  }
  CountBytes();
}

bool VoxelLayer::HasRoomFor(std::span<const Vec3> points, std::int64_t max_bytes) const {
  // At worst every block doubles and gets a tree, and every point makes a block.
  const VoxelBlock empty(0, Vec3::Zero());
  if (3 * bytes_ + std::ssize(points) * (empty.bytes(1) + kIndexBytesPerBlock) <= max_bytes) {
    return true;
  }
  std::vector<std::array<std::int32_t, 4>> cells;  // A block's index, and then a voxel's key.
  cells.reserve(points.size());
  for (const Vec3& point : points) {
    const GridIndex index = BlockIndex(point);
    const auto key = static_cast<std::int32_t>(KeyOf(point, index.AsVector() * block_m_));
    cells.push_back({index.x, index.y, index.z, key});
  }
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());

  const auto block_of = [](const auto& cell) { return GridIndex{cell[0], cell[1], cell[2]}; };
  std::int64_t total = bytes_;
  for (auto cell = cells.begin(); cell != cells.end();) {
    const GridIndex index = block_of(*cell);
    const VoxelBlock* block = FindBlock(index);
    std::size_t more = 0;
    for (; cell != cells.end() && block_of(*cell) == index; ++cell) {
      more += block == nullptr || block->Find((*cell)[3]) == nullptr;
    }
    total += block == nullptr ? empty.bytes(more) + kIndexBytesPerBlock
                              : block->bytes(more) - block->bytes();
  }
  return total <= max_bytes;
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
  if (!changed) return false;
  DropBlocks([](const VoxelBlock& block) { return block.empty(); });
  CountBytes();
  return true;
}

double VoxelLayer::Trim(const Vec3& point, std::int64_t max_bytes) {
  CountBytes();
  if (bytes_ <= max_bytes) return kInfinity;
  std::vector<std::pair<double, std::int64_t>> by_distance;
  by_distance.reserve(blocks_.size());
  for (const auto& block : blocks_) {
    by_distance.emplace_back(block->DistanceTo(point), block->bytes() + kIndexBytesPerBlock);
  }
  std::ranges::sort(by_distance);
  // Frees a tenth more than needed, so that the next voxels need not sort again.
  std::int64_t room = max_bytes - max_bytes / 10;
  double kept_m = 0;
  for (const auto& [distance_m, block_bytes] : by_distance) {
    kept_m = distance_m;
    room -= block_bytes;
    if (room < 0) break;
  }
  DropBlocks([&](const VoxelBlock& block) { return block.DistanceTo(point) >= kept_m; });
  CountBytes();
  return kept_m;
}

void VoxelLayer::Clear() {
  places_ = decltype(places_)();
  blocks_ = decltype(blocks_)();
  bytes_ = 0;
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

void VoxelLayer::CountBytes() {
  bytes_ = 0;
  for (const auto& block : blocks_) bytes_ += block->bytes() + kIndexBytesPerBlock;
}

}  // namespace spanwise
