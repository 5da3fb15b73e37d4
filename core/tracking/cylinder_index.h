// Finds the cylinders that hold a point, fast enough to ask for every return of a scan.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/sensing/cylinder.h"
#include "core/voxels/voxel.h"

namespace spanwise::tracking {

// A level grid round an origin, whose outermost cells reach on for ever. Points are offsets from
// the origin.
class CylinderIndex {
 public:
  CylinderIndex(std::vector<Cylinder> cylinders, const Vec3& origin)
      : cylinders_(std::move(cylinders)) {
    first_.fill(-1);
    for (int i = 0; i < std::ssize(cylinders_); ++i) {
      Cylinder& one = cylinders_[i];
      one.centre -= origin;
      const auto cell = [&](int axis, double side) {
        return CellOf(static_cast<float>(one.centre[axis] + side * one.radius_m));
      };
      for (int y = cell(1, -1); y <= cell(1, 1); ++y) {
        for (int x = cell(0, -1); x <= cell(0, 1); ++x) {
          entries_.push_back({i, first_[y * kCells + x]});
          first_[y * kCells + x] = static_cast<std::int32_t>(entries_.size()) - 1;
        }
      }
    }
  }

  // Calls `visit` with the index of each cylinder that holds the point.
  template <class Visit>
  void ForEachAround(const Vec3f& point, const Visit& visit) const {
    for (int i = first_[CellOf(point.y()) * kCells + CellOf(point.x())]; i >= 0;
         i = entries_[i].next) {
      if (cylinders_[entries_[i].cylinder].Contains(point.cast<double>()))
        visit(entries_[i].cylinder);
    }
  }
  bool Holds(const Vec3f& point) const {
    bool holds = false;
    ForEachAround(point, [&](int) { holds = true; });
    return holds;
  }

  // Its centre is an offset too.
  const Cylinder& operator[](int index) const { return cylinders_[index]; }
  bool empty() const { return cylinders_.empty(); }

 private:
  static constexpr int kCells = 64;
  static constexpr float kCellsPerM = 2;

  struct Entry {
    std::int32_t cylinder, next;
  };

  static int CellOf(float offset_m) {
    return static_cast<int>(std::clamp(offset_m * kCellsPerM + 0.5F * kCells, 0.0F, kCells - 1.0F));
  }

  std::vector<Cylinder> cylinders_;
  std::array<std::int32_t, kCells * kCells> first_;
  std::vector<Entry> entries_;
};

}  // namespace spanwise::tracking
