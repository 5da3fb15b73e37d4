#include "sim/worlds/point_index.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <nanoflann.hpp>
#include <utility>

#include "absl/container/inlined_vector.h"

namespace spanwise::sim {
namespace {

// Large leaves suit a sensor's queries, which return thousands of points, and build sooner.
constexpr std::size_t kLeafPoints = 64;

// nanoflann skips a branch by a distance that it updates step by step, so rounding could hide the
// nearer of two points that almost tie. A tolerance just below zero makes it look there too.
nanoflann::SearchParams ExactSearch() {
  nanoflann::SearchParams params;
  params.eps = -1e-6F;
  return params;
}

// Takes the results of a radius search as one bit for each point, which orders them without a sort.
struct PointMarks {
  double worstDist() const { return bound_m2; }
  static bool full() { return true; }
  bool addPoint(double /*squared_m2*/, std::uint32_t index) {
    words[index / 64] |= std::uint64_t{1} << index % 64;
    ++count;
    return true;
  }

  double bound_m2;  // Exclusive.
  std::vector<std::uint64_t> words;
  std::size_t count = 0;
};

}  // namespace

struct PointIndex::Tree {
  // The points, as nanoflann reads them.
  struct PointList {
    std::size_t kdtree_get_point_count() const { return points.size(); }
    double kdtree_get_pt(std::uint32_t i, int axis) const { return points[i][axis]; }
    bool kdtree_get_bbox(auto& /*box*/) const { return false; }

    std::vector<Vec3> points;
  };

  explicit Tree(std::vector<Vec3> points)
      : list{std::move(points)},
        index(3, list, nanoflann::KDTreeSingleIndexAdaptorParams(kLeafPoints)) {}

  PointList list;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, PointList>, PointList, 3>
      index;
};

PointIndex::PointIndex(std::vector<Vec3> points)
    : tree_(std::make_shared<Tree>(std::move(points))) {}

const std::vector<Vec3>& PointIndex::points() const { return tree_->list.points; }

double PointIndex::DistanceToNearest(const Vec3& from, std::size_t rank, double limit_m) const {
  absl::InlinedVector<std::uint32_t, 8> indices(rank);
  absl::InlinedVector<double, 8> squares_m2(rank);
  nanoflann::KNNResultSet<double, std::uint32_t> nearest(rank);
  nearest.init(indices.data(), squares_m2.data());
  squares_m2.back() = limit_m * limit_m;  // The search looks only for what is nearer than this.
  const bool found = tree_->index.findNeighbors(nearest, from.data(), ExactSearch());
  return found ? std::min(std::sqrt(squares_m2.back()), limit_m) : limit_m;
}

std::vector<std::uint32_t> PointIndex::Within(const Vec3& from, double range_m) const {
  PointMarks marks{.bound_m2 = std::nextafter(range_m * range_m, kInfinity),
                   .words = std::vector<std::uint64_t>(points().size() / 64 + 1)};
  tree_->index.findNeighbors(marks, from.data(), ExactSearch());
  std::vector<std::uint32_t> indices;
  indices.reserve(marks.count);
  for (std::uint32_t i = 0; i < marks.words.size(); ++i) {
    for (std::uint64_t word = marks.words[i]; word != 0; word &= word - 1) {
      indices.push_back(64 * i + std::countr_zero(word));
    }
  }
  return indices;
}

}  // namespace spanwise::sim
