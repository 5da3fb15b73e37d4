// A cube of voxels, each holding the bounds of the points that fell in it.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "spanwise/geometry.h"

namespace spanwise {

using Vec3f = Eigen::Vector3f;

// Distances are measured to the box from `low` to `high`, so merging points never makes an obstacle
// seem further than it is, and a voxel with one point is exact.
struct Voxel {
  enum class State : std::uint8_t {
    kSolid,
    kSpeckle,  // A lone return of a dense sensor. No obstacle unless it is seen again.
    kGone,
  };

  Vec3f low;
  Vec3f high;
  Vec3f anchor;  // Where the search tree has it.
  Vec3f sample;  // The latest point.
  std::uint32_t key = 0;
  std::uint32_t last_scan = 0;  // The number of the scan that last hit it.
  std::int8_t evidence = 0;     // Raised by hits and lowered by misses.
  bool hit_again = false;       // By a second scan.
  bool doubted = false;         // Rays have passed through its neighbours since its last hit.
  State state = State::kSolid;
};

struct Nearest {
  double distance_m = 0;
  Vec3 point = Vec3::Zero();
  bool found = false;  // If not, `distance_m` is the limit of the search and `point` means nothing.
};

// Coordinates are floats relative to the block's origin. Static k-d trees index the voxels: one for
// most, and a small one for the newest, so that a scan does not rebuild the large one.
class VoxelBlock {
 public:
  VoxelBlock(std::uint64_t id, const Vec3& origin);
  ~VoxelBlock();

  // Grows the voxel to hold the box, creating it if need be. The reference lasts until the next
  // call.
  Voxel& Merge(std::uint32_t key, const Vec3f& low, const Vec3f& high);
  const Voxel* Find(std::uint32_t key) const;
  void Remove(Voxel& voxel);
  void SetState(Voxel& voxel, Voxel::State state);

  // Must follow changes before the next search. Returns whether any obstacle changed.
  bool Reindex(std::uint64_t version);

  // Replaces `nearest` if a solid voxel is nearer.
  void FindNearest(const Vec3& point, Nearest& nearest) const;

  std::uint64_t id() const { return id_; }
  std::uint64_t version() const { return version_; }  // Of the last voxel to come or go.
  const Vec3& origin() const { return origin_; }
  std::vector<Voxel>& voxels() { return voxels_; }
  const std::vector<Voxel>& voxels() const { return voxels_; }
  bool empty() const { return slots_.empty(); }
  double DistanceTo(const Vec3& point) const;
  std::int64_t bytes() const;

 private:
  class Tree;
  void Rebuild();

  std::uint64_t id_;
  std::uint64_t version_ = 0;
  Vec3 origin_;
  Vec3f low_;
  Vec3f high_;
  float slack_m_ = 0;        // No box reaches further than this from its anchor.
  std::size_t indexed_ = 0;  // The voxels that searches know of, in a tree or after the trees.
  bool grown_ = false;
  bool came_or_went_ = false;
  std::vector<Voxel> voxels_;
  absl::flat_hash_map<std::uint32_t, std::uint32_t>
      slots_;  // From key to index. None that is gone.
  std::unique_ptr<Tree> settled_;
  std::unique_ptr<Tree> recent_;
};

}  // namespace spanwise
