// Nearest-neighbour and radius queries on a fixed list of points, by nanoflann's k-d tree.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "spanwise/geometry.h"

namespace spanwise::sim {

// No answer depends on the shape of the tree. Immutable, so threads may share one.
class PointIndex {
 public:
  // `points` must be finite.
  explicit PointIndex(std::vector<Vec3> points = {});

  const std::vector<Vec3>& points() const;

  // The distance from `from` to the `rank`th nearest point, counting from 1, or `limit_m` if that
  // is less or there are too few points. A small limit is faster.
  double DistanceToNearest(const Vec3& from, std::size_t rank, double limit_m = kInfinity) const;

  // The indices of the points that are at most `range_m` from `from`, in ascending order.
  std::vector<std::uint32_t> Within(const Vec3& from, double range_m) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

}  // namespace spanwise::sim
