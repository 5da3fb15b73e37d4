#include "sim/worlds/route_finder.h"

#include <array>
#include <queue>
#include <utility>

namespace spanwise::sim {

bool HasRoute(const World& world, const Box& fence, const Vec3& start, const Vec3& goal,
              double clearance_m, double cell_m) {
  if (!fence.Contains(start) || !fence.Contains(goal)) return false;
  // Every point of a step is within half a cell of one of its ends.
  const double needed_m = clearance_m + cell_m / 2;
  const auto is_clear = [&](const Vec3& point) {
    return world.Clearance(point, needed_m) >= needed_m;
  };
  if (!is_clear(start) || !is_clear(goal)) return false;

  // The grid has a node at the start.
  using Cell = std::array<int, 3>;
  const Eigen::Array3i below = ((start - fence.min) / cell_m).array().cast<int>();
  const Eigen::Array3i count = below + ((fence.max - start) / cell_m).array().cast<int>() + 1;
  std::vector<bool> visited(count.cast<std::size_t>().prod());
  std::priority_queue<std::pair<double, Cell>> open;  // The nearest to the goal comes first.
  const auto reach = [&](const Cell& cell) {
    const Eigen::Array3i index(cell.data());
    if ((index < 0).any() || (index >= count).any()) return;
    auto seen =
        visited[(static_cast<std::size_t>(cell[0]) * count.y() + cell[1]) * count.z() + cell[2]];
    if (seen) return;
    seen = true;
    const Vec3 point = start + cell_m * (index - below).cast<double>().matrix();
    if (is_clear(point)) open.emplace(-(point - goal).norm(), cell);
  };
  reach({below.x(), below.y(), below.z()});
  while (!open.empty()) {
    const auto [nearness_m, cell] = open.top();
    if (-nearness_m <= cell_m) return true;
    open.pop();
    for (int i = 0; i < 6; ++i) {
      Cell next = cell;
      next[i / 2] += i % 2 == 0 ? 1 : -1;
      reach(next);
    }
  }
  return false;
}

}  // namespace spanwise::sim
