// One round of the paper's test of the searches: a flat grid with random obstacles, a start with a
// random position and pattern, and a goal at rest.
#pragma once

#include <random>
#include <vector>

#include "core/paper/grid_search.h"

namespace spanwise {

// The start span begins in the left third and keeps the rules. The goal is in the right third.
// There may be no route.
inline GridQuery RandomGridRound(int seed, int side, double cell_m, const SpanRules& rules) {
  using Cell = Eigen::Vector3i;
  std::mt19937 random(seed);
  const auto below = [&](int count) { return static_cast<int>(random() % count); };
  const auto centre = [&](const Cell& cell) { return Vec3(cell_m * cell.cast<double>()); };
  GridQuery query = {.cell_m = cell_m};
  query.region = {Vec3(-0.5, -0.5, 0) * cell_m, Vec3(side - 0.5, side - 0.5, 0) * cell_m};

  // A span may keep the rules and still end in a turn that no next span can finish.
  const auto can_coast = [&](std::vector<Vec3> points) {
    for (int i = 0; i < 3; ++i) points.emplace_back(2 * points.back() - points.end()[-2]);
    return rules.Feasible(points);
  };
  std::vector<Vec3> span;
  while (span.size() < kSpanPoints || !can_coast(span)) {
    Cell cell{below(side / 3), below(side), 0};
    span.assign(1, centre(cell));
    while (span.size() < kSpanPoints) {
      const Cell step{below(3) - 1, below(3) - 1, 0};
      if (step.isZero() || !query.region.Contains(centre(cell + step))) continue;
      cell += step;
      span.push_back(centre(cell));
    }
  }
  std::copy(span.begin() + 1, span.end(), query.start.begin());
  query.goal = centre({side - 1 - below(side / 3), below(side), 0});
  span.push_back(query.goal);

  // Blocks of 2 × 2 cells, which cover about a sixth of the grid.
  std::vector<bool> taken(side * side);
  const auto index = [=](const Vec3& point) {
    return std::lround(point.x() / cell_m) + side * std::lround(point.y() / cell_m);
  };
  for (int block = 0; block < side * side / 22; ++block) {
    const Cell corner{below(side - 1), below(side - 1), 0};
    for (int i = 0; i < 4; ++i) taken[index(centre(corner + Cell(i % 2, i / 2, 0)))] = true;
  }
  for (const Vec3& point : span) taken[index(point)] = false;
  query.is_free = [=](const Vec3& point) { return !taken[index(point)]; };
  return query;
}

}  // namespace spanwise
