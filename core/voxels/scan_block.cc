#include "core/voxels/scan_block.h"

namespace spanwise {

template <class Child>
int ScanBlock::FindOrAdd(Branch<Child>& branch, std::uint32_t place) {
  if (const int index = branch.Find(place); index >= 0) return index;
  bytes_ -= branch.bytes();
  const int index = branch.Add(place);
  bytes_ += branch.bytes();
  return index;
}

ScanBlock::Change ScanBlock::Add(const GridIndex& cell, const Hit& hit, std::uint64_t version) {
  constexpr int kTier = Brick::kBits;
  const int chunk_index = FindOrAdd(root_, (cell >> 2 * kTier).KeyWithin(kTier));
  Branch<Brick>& chunk = root_[chunk_index];
  const int brick_index = FindOrAdd(chunk, (cell >> kTier).KeyWithin(kTier));
  Brick& brick = chunk[brick_index];
  const int voxels = brick.size();
  const int index = FindOrAdd(brick, cell.KeyWithin(kTier));
  const bool is_new = index == voxels;

  brick.hit_again |= voxels > 0 && brick.last_scan != hit.scan;
  brick.last_scan = hit.scan;
  brick.witness = hit.sample;
  Evidence& evidence = brick[index];
  evidence.is_thin &= hit.is_thin;
  // A scan that comes late says nothing against the doubts of later ones.
  if (is_new || static_cast<std::int32_t>(hit.time_ms - evidence.hit_ms) >= 0) {
    evidence.sample = hit.sample;
    evidence.hit_ms = hit.time_ms;
    evidence.doubt = 0;
    evidence.sensor = hit.sensor;
    evidence.is_from_afar = hit.is_from_afar;
  }
  if (!brick.Grow(index, hit.box)) return Change::kNone;
  if (chunk.Grow(brick_index, hit.box) && root_.Grow(chunk_index, hit.box))
    bounds_ = {bounds_.low.cwiseMin(hit.box.low), bounds_.high.cwiseMax(hit.box.high)};
  if (!is_new) return Change::kGrew;
  version_ = version;
  return voxels == 0 ? Change::kNewBrick : Change::kNewVoxel;
}

void ScanBlock::FindNearest(const Vec3& point, Nearest& nearest) const {
  const Vec3f local = (point - origin_).cast<float>();
  auto best_m2 =
      std::min(static_cast<float>(nearest.distance_m * nearest.distance_m), lanes::kBeyondM2);
  if (bounds_.SquaredDistanceTo(local) >= best_m2) return;
  const Brick* best_brick = nullptr;
  int best_index = 0;
  root_.VisitNearest(local, best_m2, [&](int chunk, float) {
    root_[chunk].VisitNearest(local, best_m2, [&](int index, float) {
      const Brick& brick = root_[chunk][index];
      brick.VisitNearest(local, best_m2, [&](int voxel, float squared_m2) {
        best_m2 = squared_m2;
        best_brick = &brick;
        best_index = voxel;
      });
    });
  });
  if (best_brick == nullptr) return;
  const Vec3f on_box = best_brick->box(best_index).Clamp(local);
  if (const double distance_m = (local - on_box).norm(); distance_m < nearest.distance_m)
    nearest = {distance_m, origin_ + on_box.cast<double>(), true};
}

}  // namespace spanwise
