// A cube of scanned voxels, which come and go with every scan.
#pragma once

#include <cstdint>

#include "core/voxels/branch.h"
#include "core/voxels/grid_index.h"

namespace spanwise {

// What scans have said of one voxel.
struct Evidence {
  Vec3f sample = Vec3f::Zero();  // The latest point.
  std::uint32_t hit_ms = 0;      // When that was. It wraps round.
  std::uint8_t doubt = 0;        // Grows while rays pass through, and a hit ends it.
  std::uint8_t sensor = 0;       // Whose that point was. It wraps round too.
  bool is_thin = true;           // It has only ever returned single rays, as a wire does.
  bool is_from_afar =
      false;  // The latest point was taken from where even a person returns few rays.
};

struct Brick : Branch<Evidence> {
  Vec3f witness = Vec3f::Zero();  // One of its points, which is here to save fetching a voxel.
  std::uint32_t last_scan = 0;    // The number of the scan that last hit it.
  bool hit_again = false;         // By a second scan.
  bool is_doubted = false;        // The last scan that looked at it saw past a voxel.
};

// Some returns of one scan that fell in one voxel.
struct Hit {
  Voxel box;
  Vec3f sample;
  std::uint32_t scan = 0;  // Positive, and grows with each scan.
  std::uint32_t time_ms = 0;
  bool is_thin = false;
  std::uint8_t sensor = 0;
  bool is_from_afar = false;
};

// 64 voxels a side, in three tiers of branches. Coordinates are relative to the origin.
class ScanBlock {
 public:
  static constexpr int kBits = 3 * Brick::kBits;

  // What a hit was the first in, or else whether it changed a box.
  enum class Change { kNone, kGrew, kNewVoxel, kNewBrick };

  ScanBlock(std::uint64_t id, Vec3 origin) : id_(id), origin_(std::move(origin)) {}

  // Only the cell's place within its block counts.
  Change Add(const GridIndex& cell, const Hit& hit, std::uint64_t version);

  // Most of the time of Add() goes into waiting for memory. These ask for the cell's brick, and
  // once that has come for its voxel.
  [[gnu::always_inline]] void PrefetchBrick(const GridIndex& cell) const {
    if (const Brick* brick = FindBrick(cell)) {
      __builtin_prefetch(brick);
      __builtin_prefetch(reinterpret_cast<const char*>(brick) + sizeof(Brick) / 2);
      __builtin_prefetch(&brick->is_doubted);
    }
  }
  [[gnu::always_inline]] void PrefetchVoxel(const GridIndex& cell) const {
    if (const Brick* brick = FindBrick(cell)) brick->Prefetch(cell.KeyWithin(Brick::kBits));
  }

  // Lets `sieve` remove voxels. Wants(box) says whether to look at what a box holds, and
  // Sift(brick, box) removes from a brick what is to go. Returns whether anything went.
  template <class Sieve>
  bool Sift(Sieve& sieve, std::uint64_t version) {
    const bool changed = SiftBranch(root_, sieve);
    if (changed) {
      bounds_ = root_.Bounds();
      version_ = version;
    }
    return changed;
  }

  // Calls `visit` with each brick and its box.
  template <class Visit>
  void ForEachBrick(const Visit& visit) const {
    for (int chunk = 0; chunk < root_.size(); ++chunk) {
      for (int i = 0; i < root_[chunk].size(); ++i) visit(root_[chunk][i], root_[chunk].box(i));
    }
  }

  // Replaces `nearest` if a voxel is nearer.
  void FindNearest(const Vec3& point, Nearest& nearest) const;

  std::uint64_t id() const { return id_; }
  std::uint64_t version() const { return version_; }  // Of the last voxel to come or go.
  const Vec3& origin() const { return origin_; }
  const Voxel& bounds() const { return bounds_; }
  bool empty() const { return root_.size() == 0; }
  // It follows from the voxels alone, and not from the allocator or from copies, so that a limit on
  // it gives the same flight each time.
  std::int64_t bytes() const { return bytes_; }

 private:
  const Brick* FindBrick(const GridIndex& cell) const {
    const int chunk = root_.Find((cell >> 2 * Brick::kBits).KeyWithin(Brick::kBits));
    if (chunk < 0) return nullptr;
    const int brick = root_[chunk].Find((cell >> Brick::kBits).KeyWithin(Brick::kBits));
    return brick < 0 ? nullptr : &root_[chunk][brick];
  }

  template <class Child>
  int FindOrAdd(Branch<Child>& branch, std::uint32_t place);

  template <class Child, class Sieve>
  bool SiftBranch(Branch<Child>& branch, Sieve& sieve) {
    bool changed = false;
    for (int index = branch.size() - 1; index >= 0; --index) {
      const Voxel box = branch.box(index);
      if (!sieve.Wants(box)) continue;
      Child& child = branch[index];
      if constexpr (std::is_same_v<Child, Brick>) {
        const int size = child.size();
        const std::int64_t before = child.bytes();
        sieve.Sift(child, box);
        if (child.size() == size) continue;
        bytes_ += child.bytes() - before;
      } else if (!SiftBranch(child, sieve)) {
        continue;
      }
      changed = true;
      branch.SetBox(index, child.Bounds());
      if (child.size() > 0) continue;
      bytes_ -= branch.bytes();
      branch.Remove(index);
      bytes_ += branch.bytes();
    }
    return changed;
  }

  std::uint64_t id_;
  std::uint64_t version_ = 0;
  Vec3 origin_;
  Branch<Branch<Brick>> root_;
  Voxel bounds_ = root_.Bounds();
  std::int64_t bytes_ = sizeof(ScanBlock) + 32;  // With its allocation and its count of owners.
};

}  // namespace spanwise
