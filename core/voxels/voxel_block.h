// A cube of voxels, each holding the bounds of the points that fell in it.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/voxels/box_tree.h"
#include "core/voxels/voxel.h"

namespace spanwise {

struct Nearest {
  double distance_m = 0;
  Vec3 point = Vec3::Zero();
  bool found = false;  // If not, `distance_m` is the limit of the search and `point` means nothing.
};

// Coordinates are floats relative to the block's origin. Two trees index the voxels: one for
// most, and a small one for the newest, so that a scan does not rebuild the large one.
class VoxelBlock {
 public:
  VoxelBlock(std::uint64_t id, const Vec3& origin);

  // Grows the voxel to hold the box, creating it if need be. The reference lasts until the next
  // call.
  Voxel& Merge(std::uint32_t key, const Vec3f& low, const Vec3f& high);
  const Voxel* Find(std::uint32_t key) const;
  void Remove(Voxel& voxel);
  void SetState(Voxel& voxel, Voxel::State state);

  // Must follow changes before the next search. Returns whether any obstacle changed.
  bool Reindex(std::uint64_t version);
  bool is_indexed() const { return !came_or_went_ && !grown_; }

  // Replaces `nearest` if a solid voxel is nearer.
  void FindNearest(const Vec3& point, Nearest& nearest) const;

  std::uint64_t id() const { return id_; }
  std::uint64_t version() const { return version_; }  // Of the last voxel to come or go.
  const Vec3& origin() const { return origin_; }
  std::vector<Voxel>& voxels() { return voxels_; }
  const std::vector<Voxel>& voxels() const { return voxels_; }
  bool empty() const { return slots_.empty(); }
  double DistanceTo(const Vec3& point) const;

  // The memory that the block takes once it is indexed and has `more` further voxels. It follows
  // from the block's history alone, and not from the allocator or from copies, so that a limit on
  // it gives the same flight each time.
  std::int64_t bytes(std::size_t more = 0) const;

 private:
  void Rebuild();

  std::uint64_t id_;
  std::uint64_t version_ = 0;
  Vec3 origin_;
  Vec3f low_;
  Vec3f high_;
  bool grown_ = false;
  bool came_or_went_ = false;
  std::uint32_t room_ = 0;  // For voxels: a power of two, which never shrinks.
  std::vector<Voxel> voxels_;
  absl::flat_hash_map<std::uint32_t, std::uint32_t>
      slots_;              // From key to index. None that is gone.
  std::size_t loose_ = 0;  // All the voxels, if they are too few for a tree.
  BoxTree settled_;
  BoxTree recent_;
};

}  // namespace spanwise
