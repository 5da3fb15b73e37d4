// Obstacle points over all of space, in blocks that exist only where there are points.
#pragma once

#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/voxels/copy_on_write.h"
#include "core/voxels/grid_index.h"
#include "core/voxels/voxel_block.h"

namespace spanwise {

// A copy shares the blocks until they change, and may go to another thread.
class VoxelLayer {
 public:
  // A block's edge is the power of two voxels that is nearest to `block_m`.
  VoxelLayer(double voxel_m, double block_m);

  // What the layer spends on finding each block, in a table and a list that grow by doubling.
  static constexpr std::int64_t kIndexBytesPerBlock = 56;

  void Add(std::span<const Vec3> points);
  // Whether bytes() would be within `max_bytes` after adding the points.
  bool HasRoomFor(std::span<const Vec3> points, std::int64_t max_bytes) const;
  // For changing a block, which is made if need be. The reference lasts until the layer is copied
  // or drops blocks.
  VoxelBlock& BlockAt(const GridIndex& index);
  // The same, for the block at a place in blocks().
  VoxelBlock& EditBlock(std::size_t place) { return blocks_[place].Edit(); }
  const VoxelBlock* FindBlock(const GridIndex& index) const;

  // Must follow changes before the next search. Returns whether any obstacle changed.
  bool Reindex(std::uint64_t version);
  // Drops the blocks furthest from `point` until the layer fits. Returns the distance within which
  // every voxel was kept, which is infinite if none went.
  double Trim(const Vec3& point, std::int64_t max_bytes);
  void Clear();

  // Replaces `nearest` if an obstacle is nearer.
  void FindNearest(const Vec3& point, Nearest& nearest) const;

  double voxel_m() const { return voxel_m_; }
  double block_m() const { return block_m_; }
  int block_bits() const { return block_bits_; }
  GridIndex BlockIndex(const Vec3& point) const { return GridIndex::Floor(point * blocks_per_m_); }
  // In order of creation, so that no result depends on a hash.
  const std::vector<CopyOnWrite<VoxelBlock>>& blocks() const { return blocks_; }
  // Changes through BlockAt() and EditBlock() count from the next Reindex() or Trim().
  std::int64_t bytes() const { return bytes_; }

 private:
  template <class Predicate>
  void DropBlocks(Predicate drop);
  std::uint32_t KeyOf(const Vec3& point, const Vec3& block_origin) const;
  void CountBytes();

  double voxel_m_;
  int block_bits_;
  double block_m_;
  double blocks_per_m_;
  std::uint64_t next_id_ = 0;
  std::int64_t bytes_ = 0;
  std::vector<CopyOnWrite<VoxelBlock>> blocks_;
  absl::flat_hash_map<GridIndex, std::uint32_t> places_;  // In `blocks_`.
};

}  // namespace spanwise
