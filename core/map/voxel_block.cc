#include "core/map/voxel_block.h"

#include <algorithm>
#include <nanoflann.hpp>
#include <numeric>
#include <span>

namespace spanwise {
namespace {

constexpr float kHugeM = 1e18F;
// So few voxels are searched one by one. A tree takes 8 kB however small it is.
constexpr std::size_t kMaxLoose = 24;

float Reach(const Voxel& voxel) {
  return (voxel.high - voxel.anchor).cwiseMax(voxel.anchor - voxel.low).norm();
}

// nanoflann's result set, for the nearest box where the tree holds only anchors.
struct NearestBox {
  const Voxel* voxels;
  const std::uint32_t* indices;
  Vec3f point;
  float slack_m;
  float distance_m;
  const Voxel* found = nullptr;

  float worstDist() const { return (distance_m + slack_m) * (distance_m + slack_m); }
  bool full() const { return true; }
  bool addPoint(float /*squared_distance*/, std::uint32_t entry) {
    Consider(voxels[indices[entry]]);
    return true;
  }
  void Consider(const Voxel& voxel) {
    const float squared = (point - point.cwiseMax(voxel.low).cwiseMin(voxel.high)).squaredNorm();
    if (squared < distance_m * distance_m && voxel.state == Voxel::State::kSolid) {
      distance_m = std::sqrt(squared);
      found = &voxel;
    }
  }
};

}  // namespace

class VoxelBlock::Tree {
 public:
  Tree(const std::vector<Voxel>& voxels, std::size_t first)
      : anchors_(Anchors(std::span(voxels).subspan(first))), index_(3, *this, {kLeafSize}) {
    // Lays the anchors out in the tree's order, so that a leaf is contiguous in memory.
    indices_ = index_.vAcc;
    for (std::size_t i = 0; i < indices_.size(); ++i) {
      indices_[i] += first;
      anchors_[i] = voxels[indices_[i]].anchor;
    }
    std::iota(index_.vAcc.begin(), index_.vAcc.end(), 0);
  }

  void Search(NearestBox& nearest) const {
    nearest.indices = indices_.data();
    index_.findNeighbors(nearest, nearest.point.data(), {});
  }
  std::size_t size() const { return anchors_.size(); }
  std::size_t bytes() const { return size() * 20 + index_.pool.usedMemory + nanoflann::BLOCKSIZE; }

  std::size_t kdtree_get_point_count() const { return anchors_.size(); }
  float kdtree_get_pt(std::size_t entry, std::size_t axis) const { return anchors_[entry][axis]; }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds& /*bounds*/) const {
    return false;
  }

 private:
  static constexpr std::size_t kLeafSize = 20;

  static std::vector<Vec3f> Anchors(std::span<const Voxel> voxels) {
    std::vector<Vec3f> anchors(voxels.size());
    std::ranges::transform(voxels, anchors.begin(), &Voxel::anchor);
    return anchors;
  }

  std::vector<Vec3f> anchors_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, Tree>, Tree, 3> index_;
  std::vector<std::uint32_t> indices_;
};

VoxelBlock::VoxelBlock(std::uint64_t id, const Vec3& origin)
    : id_(id), origin_(origin), low_(Vec3f::Constant(kHugeM)), high_(Vec3f::Constant(-kHugeM)) {}

VoxelBlock::~VoxelBlock() = default;

Voxel& VoxelBlock::Merge(std::uint32_t key, const Vec3f& low, const Vec3f& high) {
  const auto [slot, is_new] = slots_.try_emplace(key, voxels_.size());
  if (is_new) {
    voxels_.push_back(
        {.low = low, .high = high, .anchor = (low + high) / 2, .sample = low, .key = key});
    came_or_went_ = true;
  }
  Voxel& voxel = voxels_[slot->second];
  if (is_new || (low.array() < voxel.low.array() || high.array() > voxel.high.array()).any()) {
    voxel.low = voxel.low.cwiseMin(low);
    voxel.high = voxel.high.cwiseMax(high);
    low_ = low_.cwiseMin(low);
    high_ = high_.cwiseMax(high);
    slack_m_ = std::max(slack_m_, Reach(voxel));
    grown_ = true;
  }
  return voxel;
}

const Voxel* VoxelBlock::Find(std::uint32_t key) const {
  const auto slot = slots_.find(key);
  return slot == slots_.end() ? nullptr : &voxels_[slot->second];
}

void VoxelBlock::Remove(Voxel& voxel) {
  slots_.erase(voxel.key);
  SetState(voxel, Voxel::State::kGone);
}

void VoxelBlock::SetState(Voxel& voxel, Voxel::State state) {
  voxel.state = state;
  came_or_went_ = true;
}

bool VoxelBlock::Reindex(std::uint64_t version) {
  if (came_or_went_) {
    version_ = version;
    const std::size_t settled = settled_ ? settled_->size() : 0;
    const std::size_t recent = voxels_.size() - settled;
    const std::size_t gone = voxels_.size() - slots_.size();
    if (4 * (recent + gone) > settled) {
      Rebuild();
    } else if (recent > (recent_ ? recent_->size() : 0) + kMaxLoose) {
      recent_ = std::make_unique<Tree>(voxels_, settled);
    }
  }
  indexed_ = voxels_.size();
  const bool changed = came_or_went_ || grown_;
  came_or_went_ = grown_ = false;
  return changed;
}

void VoxelBlock::Rebuild() {
  if (std::erase_if(voxels_,
                    [](const Voxel& voxel) { return voxel.state == Voxel::State::kGone; })) {
    for (std::size_t i = 0; i < voxels_.size(); ++i) slots_[voxels_[i].key] = i;
  }
  slack_m_ = 0;
  for (Voxel& voxel : voxels_) {
    voxel.anchor = (voxel.low + voxel.high) / 2;
    slack_m_ = std::max(slack_m_, Reach(voxel));
  }
  settled_ = voxels_.size() > kMaxLoose ? std::make_unique<Tree>(voxels_, 0) : nullptr;
  recent_.reset();
}

double VoxelBlock::DistanceTo(const Vec3& point) const {
  const Vec3f local = (point - origin_).cast<float>();
  return (local - local.cwiseMax(low_).cwiseMin(high_)).norm();
}

void VoxelBlock::FindNearest(const Vec3& point, Nearest& nearest) const {
  if (DistanceTo(point) >= nearest.distance_m) return;
  NearestBox search = {.voxels = voxels_.data(),
                       .point = (point - origin_).cast<float>(),
                       .slack_m = slack_m_,
                       .distance_m = static_cast<float>(nearest.distance_m)};
  std::size_t loose = 0;
  for (const Tree* tree : {settled_.get(), recent_.get()}) {
    if (tree == nullptr) continue;
    tree->Search(search);
    loose += tree->size();
  }
  for (; loose < indexed_; ++loose) search.Consider(voxels_[loose]);
  if (search.found == nullptr) return;
  const Vec3f on_box = search.point.cwiseMax(search.found->low).cwiseMin(search.found->high);
  nearest = {search.distance_m, origin_ + on_box.cast<double>(), true};
}

std::int64_t VoxelBlock::bytes() const {
  return sizeof(*this) + voxels_.capacity() * sizeof(Voxel) + slots_.size() * 16 +
         (settled_ ? settled_->bytes() : 0) + (recent_ ? recent_->bytes() : 0);
}

}  // namespace spanwise
