#include "core/voxels/voxel_block.h"

#include <algorithm>
#include <bit>

namespace spanwise {
namespace {

constexpr float kHugeM = 1e18F;
// So few voxels are searched one by one, as a tree would take more memory than they do.
constexpr std::size_t kMaxLoose = 4;

// A hash table has up to two slots for each entry, each with a control byte.
constexpr std::size_t kTableBytesPerVoxel = 2 * (2 * sizeof(std::uint32_t) + 1);
// What a voxel is expected to add to a tree. Most add half of this.
constexpr std::size_t kTreeBytesPerVoxel = 96;
// The headers of a block's allocations, its count of owners, and the end of its hash table.
constexpr std::size_t kBlockOverheadBytes = 64;

}  // namespace

VoxelBlock::VoxelBlock(std::uint64_t id, const Vec3& origin)
    : id_(id), origin_(origin), low_(Vec3f::Constant(kHugeM)), high_(Vec3f::Constant(-kHugeM)) {}

Voxel& VoxelBlock::Merge(std::uint32_t key, const Vec3f& low, const Vec3f& high) {
  const auto [slot, is_new] = slots_.try_emplace(key, voxels_.size());
  if (is_new) {
    if (voxels_.size() == room_) room_ = std::max(2 * room_, 1U);
    voxels_.reserve(room_);
    voxels_.push_back({.low = low, .high = high, .sample = low, .key = key});
    came_or_went_ = true;
  }
  Voxel& voxel = voxels_[slot->second];
  if (is_new || (low.array() < voxel.low.array() || high.array() > voxel.high.array()).any()) {
    voxel.low = voxel.low.cwiseMin(low);
    voxel.high = voxel.high.cwiseMax(high);
    low_ = low_.cwiseMin(low);
    high_ = high_.cwiseMax(high);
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
  if (is_indexed()) return false;
  if (came_or_went_) version_ = version;
  came_or_went_ = grown_ = false;
  const std::size_t recent = voxels_.size() - settled_.size();
  const std::size_t gone = voxels_.size() - slots_.size();
  if (4 * (recent + gone) > settled_.size()) {
    Rebuild();
    return true;
  }
  settled_.Refit(voxels_);
  if (recent > recent_.size()) {
    recent_ = BoxTree(voxels_, settled_.size());
  } else {
    recent_.Refit(voxels_);
  }
  return true;
}

void VoxelBlock::Rebuild() {
  if (std::erase_if(voxels_,
                    [](const Voxel& voxel) { return voxel.state == Voxel::State::kGone; })) {
    for (std::size_t i = 0; i < voxels_.size(); ++i) slots_[voxels_[i].key] = i;
  }
  loose_ = voxels_.size() <= kMaxLoose ? voxels_.size() : 0;
  // Freed first, so that the old trees and the new one do not take memory at once.
  settled_ = {};
  recent_ = {};
  settled_ = BoxTree(voxels_, loose_);
}

double VoxelBlock::DistanceTo(const Vec3& point) const {
  const Vec3f local = (point - origin_).cast<float>();
  return (local - local.cwiseMax(low_).cwiseMin(high_)).norm();
}

void VoxelBlock::FindNearest(const Vec3& point, Nearest& nearest) const {
  const Vec3f local = (point - origin_).cast<float>();
  BoxTree::Hit hit = {static_cast<float>(nearest.distance_m * nearest.distance_m)};
  if ((local - local.cwiseMax(low_).cwiseMin(high_)).squaredNorm() >= hit.squared_m2) return;
  bool found = settled_.FindNearest(local, hit);
  found |= recent_.FindNearest(local, hit);
  for (const Voxel& voxel : std::span(voxels_).first(loose_)) {
    const Vec3f on_box = local.cwiseMax(voxel.low).cwiseMin(voxel.high);
    const float squared_m2 = (local - on_box).squaredNorm();
    if (squared_m2 >= hit.squared_m2 || voxel.state != Voxel::State::kSolid) continue;
    hit = {squared_m2, on_box};
    found = true;
  }
  if (found) nearest = {std::sqrt(hit.squared_m2), origin_ + hit.point.cast<double>(), true};
}

std::int64_t VoxelBlock::bytes(std::size_t more) const {
  const std::size_t count = voxels_.size() + more;
  const std::size_t room = std::max<std::size_t>(room_, std::bit_ceil(count));
  const std::size_t unindexed = count <= kMaxLoose ? 0 : count - settled_.size() - recent_.size();
  return sizeof(*this) + kBlockOverheadBytes + room * (sizeof(Voxel) + kTableBytesPerVoxel) +
         settled_.bytes() + recent_.bytes() + unindexed * kTreeBytesPerVoxel;
}

}  // namespace spanwise
