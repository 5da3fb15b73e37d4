// A node of the scanned map: a cube of 4 × 4 × 4 places, with a box round each child's points.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "core/voxels/lanes.h"
#include "core/voxels/voxel.h"

namespace spanwise {

// A point's place follows from its coordinates and its boxes only grow, so adding one builds and
// refits nothing. Children have indices from 0 to size(), which a removal reorders.
template <class Child>
class Branch {
 public:
  static constexpr int kBits = 2;  // Of each coordinate of a place.
  static constexpr int kPlaces = 1 << 3 * kBits;

  int size() const { return static_cast<int>(children_.size()); }
  Child& operator[](int index) { return children_[index].child; }
  const Child& operator[](int index) const { return children_[index].child; }

  // The index of the child at a place, or -1.
  int Find(std::uint32_t place) const { return indices_[place] - 1; }

  // Asks the memory for the child at a place and its box, or for where a new one would go.
  // Unless it is inlined, GCC takes it for a function with no effect.
  [[gnu::always_inline]] void Prefetch(std::uint32_t place) const {
    const int index = Find(place) >= 0 ? Find(place) : size() - 1;
    if (index < 0) return;
    __builtin_prefetch(&children_[index]);
    __builtin_prefetch(&quads_[index / kLanes].low);
    __builtin_prefetch(&quads_[index / kLanes].high[2]);
  }

  // Makes a child, with an empty box, at a place that has none. Returns its index.
  int Add(std::uint32_t place) {
    const int index = size();
    if (index % kLanes == 0) quads_.emplace_back();
    children_.push_back({.place = static_cast<std::uint8_t>(place)});
    indices_[place] = static_cast<std::uint8_t>(index + 1);
    return index;
  }

  // The last child takes its index.
  void Remove(int index) {
    const int last = size() - 1;
    indices_[children_[last].place] = static_cast<std::uint8_t>(index + 1);
    indices_[children_[index].place] = 0;
    SetBox(index, box(last));
    SetBox(last, Empty());
    if (index != last) children_[index] = std::move(children_[last]);
    children_.pop_back();
    if (last % kLanes == 0) quads_.pop_back();
    if (last > 0 && !std::has_single_bit(children_.size())) return;
    children_.shrink_to_fit();
    quads_.shrink_to_fit();
  }

  Voxel box(int index) const {
    const Quad& quad = quads_[index / kLanes];
    const int lane = index % kLanes;
    return {{quad.low[0][lane], quad.low[1][lane], quad.low[2][lane]},
            {quad.high[0][lane], quad.high[1][lane], quad.high[2][lane]}};
  }

  void SetBox(int index, const Voxel& box) {
    Quad& quad = quads_[index / kLanes];
    for (int axis = 0; axis < 3; ++axis) {
      quad.low[axis][index % kLanes] = box.low[axis];
      quad.high[axis][index % kLanes] = box.high[axis];
    }
  }

  // Makes a child's box hold `more`. Returns whether it did not already.
  bool Grow(int index, const Voxel& more) {
    Quad& quad = quads_[index / kLanes];
    bool grew = false;
    for (int axis = 0; axis < 3; ++axis) {
      const float low = quad.low[axis][index % kLanes];
      const float high = quad.high[axis][index % kLanes];
      grew |= more.low[axis] < low;
      grew |= more.high[axis] > high;
      quad.low[axis][index % kLanes] = std::min(low, more.low[axis]);
      quad.high[axis][index % kLanes] = std::max(high, more.high[axis]);
    }
    return grew;
  }

  // The box round all the children's.
  Voxel Bounds() const {
    Quad all;
    for (const Quad& quad : quads_) {
      for (int axis = 0; axis < 3; ++axis) {
        all.low[axis] = lanes::Min(all.low[axis], quad.low[axis]);
        all.high[axis] = lanes::Max(all.high[axis], quad.high[axis]);
      }
    }
    Voxel bounds;
    for (int axis = 0; axis < 3; ++axis) {
      bounds.low[axis] = lanes::LeastInEveryLane(all.low[axis])[0];
      bounds.high[axis] = -lanes::LeastInEveryLane(-all.high[axis])[0];
    }
    return bounds;
  }

  // Calls `visit` with the index and the squared distance of each child that is nearer than
  // `best_m2`, nearest first. It may lower `best_m2`. Distances are rounded down by 8 millionths.
  template <class Visit>
  void VisitNearest(const Vec3f& point, const float& best_m2, const Visit& visit) const {
    using lanes::Floats, lanes::Ints, lanes::Splat;
    const Floats at[] = {Splat(point.x()), Splat(point.y()), Splat(point.z())};
    const int count = static_cast<int>(quads_.size());
    // A key is a squared distance with the index as its last bits, so one minimum gives both.
    Floats keys[kPlaces / kLanes];
    Floats least = Splat(lanes::kBeyondM2);
    for (int i = 0; i < count; ++i) {
      Floats sum = Splat(lanes::kLeastKey);
      for (int axis = 0; axis < 3; ++axis) {
        const Floats gap =
            at[axis] - lanes::Min(lanes::Max(at[axis], quads_[i].low[axis]), quads_[i].high[axis]);
        sum += gap * gap;
      }
      keys[i] = std::bit_cast<Floats>((std::bit_cast<Ints>(sum) & ~(kPlaces - 1)) |
                                      (Ints{0, 1, 2, 3} + kLanes * i));
      least = lanes::Min(least, keys[i]);
    }
    for (;;) {
      const float key = lanes::LeastInEveryLane(least)[0];
      if (!(key < best_m2)) return;
      const int index = std::bit_cast<std::int32_t>(key) & (kPlaces - 1);
      visit(index, std::bit_cast<float>(std::bit_cast<std::int32_t>(key) - index));
      if (!(key < best_m2)) return;
      // A store to one lane would stall the load of all four that follows.
      least = Splat(lanes::kBeyondM2);
      for (int i = 0; i < count; ++i)
        least = lanes::Min(least, keys[i] > Splat(key) ? keys[i] : Splat(lanes::kBeyondM2));
    }
  }

  // What it has allocated itself. That follows from size() alone.
  std::int64_t bytes() const {
    constexpr std::size_t kHeaderBytes = 16;
    if (children_.empty()) return 0;
    return std::bit_ceil(children_.size()) * sizeof(Entry) +
           std::bit_ceil(quads_.size()) * sizeof(Quad) + 2 * kHeaderBytes;
  }

 private:
  static constexpr int kLanes = 4;

  static Voxel Empty() {
    return {Vec3f::Constant(lanes::kNowhereM), Vec3f::Constant(-lanes::kNowhereM)};
  }

  // Four boxes, by axis.
  struct Quad {
    Quad() {
      std::ranges::fill(low, lanes::Splat(lanes::kNowhereM));
      std::ranges::fill(high, lanes::Splat(-lanes::kNowhereM));
    }

    lanes::Floats low[3];
    lanes::Floats high[3];
  };

  struct Entry {
    Child child;
    std::uint8_t place = 0;
  };

  std::vector<Quad> quads_;
  std::vector<Entry> children_;
  std::array<std::uint8_t, kPlaces> indices_ = {};  // One more than the index at each place.
};

}  // namespace spanwise
