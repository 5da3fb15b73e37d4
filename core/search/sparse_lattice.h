// A value for each cell of an endless grid, for a search that works on neighbours together.
#pragma once

#include <array>
#include <memory>

#include "absl/container/flat_hash_map.h"
#include "core/voxels/grid_index.h"

namespace spanwise {

// Cells lie in dense bricks, which are made when they are first asked for. A cell never moves.
template <class Cell>
class SparseLattice {
 public:
  Cell& At(const GridIndex& index) { return Select(index >> kBits)[index.KeyWithin(kBits)]; }

  // Calls `visit` with each index from `low` to `high` and its cell, in the order of
  // ForEachIndex(). The two may be a brick's side apart at most, and `visit` may not call At().
  template <class Visit>
  void ForEach(const GridIndex& low, const GridIndex& high, Visit visit) {
    ForEachIndex(low >> kBits, high >> kBits, [&](const GridIndex& brick) { Select(brick); });
    ForEachIndex(low, high, [&](const GridIndex& index) {
      visit(index, recent_[(index >> kBits).KeyWithin(1)].cells[index.KeyWithin(kBits)]);
    });
  }

 private:
  static constexpr int kBits = 3;
  using Brick = std::array<Cell, 1 << 3 * kBits>;

  struct Recent {
    GridIndex index;
    Cell* cells = nullptr;
  };

  Cell* Select(const GridIndex& brick) {
    Recent& recent = recent_[brick.KeyWithin(1)];
    if (recent.cells == nullptr || recent.index != brick) recent = {brick, Fetch(brick)};
    return recent.cells;
  }

  [[gnu::noinline]] Cell* Fetch(const GridIndex& index) {
    std::unique_ptr<Brick>& brick = bricks_[index];
    if (!brick) brick = std::make_unique<Brick>();
    return brick->data();
  }

  absl::flat_hash_map<GridIndex, std::unique_ptr<Brick>> bricks_;
  // Each of the eight bricks that meet at a corner has its own place here.
  std::array<Recent, 8> recent_;
};

}  // namespace spanwise
