// The integer coordinates of a cell in a sparse grid.
#pragma once

#include <cstdint>
#include <utility>

#include "spanwise/geometry.h"

namespace spanwise {

// std::floor is a library call on plain x86-64.
template <class Real>
inline std::int32_t FloorToInt(Real value) {
  const auto truncated = static_cast<std::int32_t>(value);
  return truncated - (value < static_cast<Real>(truncated));
}

struct GridIndex {
  std::int32_t x = 0;
  std::int32_t y = 0;
  std::int32_t z = 0;

  // The cell that holds a point whose coordinates are in cells.
  template <class Vector>
  static GridIndex Floor(const Vector& cells) {
    return {FloorToInt(cells.x()), FloorToInt(cells.y()), FloorToInt(cells.z())};
  }
  Vec3 AsVector() const { return Vec3(x, y, z); }

  GridIndex operator+(const GridIndex& other) const {
    return {x + other.x, y + other.y, z + other.z};
  }
  GridIndex operator>>(int bits) const { return {x >> bits, y >> bits, z >> bits}; }
  bool operator==(const GridIndex&) const = default;

  // The cell's place within its cube of 2^bits cells a side.
  std::uint32_t KeyWithin(int bits) const {
    const std::int32_t mask = (1 << bits) - 1;
    return (x & mask) | (y & mask) << bits | (z & mask) << 2 * bits;
  }

  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const GridIndex& index) {
    const auto bits = [](std::int32_t value) { return static_cast<std::uint64_t>(value); };
    return Hash::combine(std::move(hash),
                         bits(index.x) + (bits(index.y) << 21) + (bits(index.z) << 42));
  }
};

// Calls `visit` with each index from `low` to `high`, both included.
template <class Visit>
void ForEachIndex(const GridIndex& low, const GridIndex& high, Visit visit) {
  for (std::int32_t z = low.z; z <= high.z; ++z) {
    for (std::int32_t y = low.y; y <= high.y; ++y) {
      for (std::int32_t x = low.x; x <= high.x; ++x) visit(GridIndex{x, y, z});
    }
  }
}

// Calls `visit` with `centre` and its 26 neighbours.
template <class Visit>
void ForEachAround(const GridIndex& centre, Visit visit) {
  ForEachIndex(centre + GridIndex{-1, -1, -1}, centre + GridIndex{1, 1, 1}, visit);
}

}  // namespace spanwise
