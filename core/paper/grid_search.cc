#include "core/paper/grid_search.h"

#include <algorithm>
#include <cstdint>
#include <queue>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace spanwise {
namespace {

// The three methods differ only in what makes two nodes the same, and in what an edge costs.
class GridSearch {
 public:
  GridSearch(GridMethod method, const GridQuery& query, const SpanRules& rules)
      : method_(method),
        query_(query),
        rules_(rules),
        origin_(query.start.back()),
        goal_(query.goal - origin_) {}

  Sliced<GridPath> Run(WorkMeter& meter) {
    nodes_.push_back({goal_});
    for (const Vec3& point : query_.start) {
      const int parent = nodes_.size() == 1 ? kNone : static_cast<int>(nodes_.size()) - 1;
      nodes_.push_back({.point = point - origin_, .parent = parent, .cost = 0});
    }
    const int root = static_cast<int>(nodes_.size()) - 1;
    index_[Key(nodes_[root])] = root;
    open_.emplace(0, root);

    GridPath path;
    while (!open_.empty() && path.expansions < query_.max_expansions && meter.left() > 0) {
      const int current = open_.top().second;
      open_.pop();
      if (current == kGoal) {
        path.points = Trace();
        break;
      }
      if (std::exchange(nodes_[current].closed, true)) continue;
      ++path.expansions;
      Expand(current);
      if (path.expansions % kExpansionsPerWork == 0) co_await meter.Spend(1);
    }
    co_return path;
  }

 private:
  // This grid's expansions are cheaper than the lattice's, by which work is counted.
  static constexpr int kExpansionsPerWork = 4;
  static constexpr int kNone = -1;
  static constexpr int kGoal = 0;
  static constexpr int kShared = kSpanPoints - 1;
  static constexpr int kCellBits = 14;
  static constexpr int kReachCells = (1 << (kCellBits - 1)) - 1;
  static constexpr int kStepBits = 5;
  static constexpr int kHistoryBits = kStepBits * (kShared - 1);

  struct Node {
    Vec3 point;  // Relative to the origin.
    Eigen::Vector3i cell = Eigen::Vector3i::Zero();
    std::uint32_t history = 0;  // The last four steps, for the full-scale search.
    int parent = kNone;
    double cost = kInfinity;
    bool closed = false;
  };
  using Shared = std::array<Vec3, kShared>;

  static std::uint64_t Key(const Node& node) {
    std::uint64_t key = node.history;
    for (const int index : node.cell) key = key << kCellBits | (index + kReachCells);
    return key;
  }

  Shared RetrieveSpan(int node) const {
    Shared points;
    for (int k = kShared - 1; k >= 0; --k) {
      points[k] = nodes_[node].point;
      node = nodes_[node].parent;
    }
    return points;
  }

  double Heuristic(const Vec3& point) const {
    const double distance_m = (goal_ - point).norm();
    return method_ == GridMethod::kPositionOnly ? distance_m : rules_.metre_price() * distance_m;
  }

  // Entry (axis, 1 + step) is that axis's share of the next span's control cost, or infinity if it
  // breaks a limit. Nine spans of one axis so stand for all 26 neighbours.
  Eigen::Matrix3d AxisCosts(const Shared& shared) const {
    Eigen::Matrix3d costs;
    for (int axis = 0; axis < 3; ++axis) {
      SpanRules::Axis values;
      for (int k = 0; k < kShared; ++k) values[k] = shared[k][axis] - shared.back()[axis];
      for (int step = -1; step <= 1; ++step) {
        values[kShared] = step * query_.cell_m;
        costs(axis, 1 + step) = rules_.Feasible(values) ? rules_.ControlCost(values) : kInfinity;
      }
    }
    return costs;
  }

  void Expand(int current) {
    const Node from = nodes_[current];
    const bool kinodynamic = method_ != GridMethod::kPositionOnly;
    if ((goal_ - from.point).lpNorm<Eigen::Infinity>() <= query_.cell_m * (1 + 1e-6)) {
      const double edge = kinodynamic ? EndSpanCost(current) : (goal_ - from.point).norm();
      Relax(kGoal, current, from.cost + edge);
    }
    const Eigen::Matrix3d costs =
        kinodynamic ? AxisCosts(RetrieveSpan(current)) : Eigen::Matrix3d::Zero();
    for (int code = 0; code < 27; ++code) {
      const Eigen::Vector3i step(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
      if (step.isZero()) continue;
      const double edge = kinodynamic ? rules_.span_price() + costs(0, 1 + step.x()) +
                                            costs(1, 1 + step.y()) + costs(2, 1 + step.z())
                                      : query_.cell_m * step.cast<double>().norm();
      if (edge == kInfinity) continue;
      Node next = {.cell = from.cell + step};
      next.point = query_.cell_m * next.cell.cast<double>();
      if (method_ == GridMethod::kFullScale) {
        next.history = (from.history << kStepBits | (code + 1)) & ((1 << kHistoryBits) - 1);
      }
      const int neighbour = FindOrAdd(next);
      if (neighbour != kNone) Relax(neighbour, current, from.cost + edge);
    }
  }

  // The paper appends the end span unchecked. Here the spans of that junction obey the rules too.
  double EndSpanCost(int current) const {
    std::array<Vec3, 2 * kShared> points;
    const Shared shared = RetrieveSpan(current);
    std::fill(std::copy(shared.begin(), shared.end(), points.begin()), points.end(), goal_);
    return rules_.Feasible(points) ? rules_.Cost(points) : kInfinity;
  }

  int FindOrAdd(const Node& node) {
    const Vec3 point = origin_ + node.point;
    if (!query_.region.Contains(point) || node.cell.cwiseAbs().maxCoeff() > kReachCells) {
      return kNone;
    }
    const auto [entry, added] = index_.try_emplace(Key(node), kNone);
    if (added && query_.is_free(point)) {
      entry->second = static_cast<int>(nodes_.size());
      nodes_.push_back(node);
    }
    return entry->second;
  }

  void Relax(int index, int parent, double cost) {
    Node& node = nodes_[index];
    if (node.closed || !(cost < node.cost)) return;
    node.cost = cost;
    node.parent = parent;
    open_.emplace(cost + Heuristic(node.point), index);
  }

  std::vector<Vec3> Trace() const {
    std::vector<Vec3> points(kShared, query_.goal);
    for (int node = nodes_[kGoal].parent; node != kNone; node = nodes_[node].parent) {
      points.emplace_back(origin_ + nodes_[node].point);
    }
    std::reverse(points.begin(), points.end());
    std::copy(query_.start.begin(), query_.start.end(), points.begin());
    return points;
  }

  using Entry = std::pair<double, int>;

  GridMethod method_;
  const GridQuery& query_;
  const SpanRules& rules_;
  Vec3 origin_;
  Vec3 goal_;
  std::vector<Node> nodes_;
  absl::flat_hash_map<std::uint64_t, int> index_;  // kNone for a cell that is not free.
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open_;
};

}  // namespace

Sliced<GridPath> SearchGrid(GridMethod method, const GridQuery& query, const SpanRules& rules,
                            WorkMeter& meter) {
  GridSearch search(method, query, rules);
  GridPath path = co_await search.Run(meter);
  co_return path;
}

GridPath SearchGrid(GridMethod method, const GridQuery& query, const SpanRules& rules) {
  WorkMeter meter;
  return SearchGrid(method, query, rules, meter).Finish(meter);
}

}  // namespace spanwise
