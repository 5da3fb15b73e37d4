#include "core/map/keep_outs.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

// Each step rounds monotonically, so no box measures nearer than one that contains it.
double DistanceToBox(const Vec3& point, const Box& box) {
  const Vec3 on_box = box.Clamp(point);
  return (point - on_box).norm();
}

// Finite even if the box is not.
double MiddleOfBox(const Box& box, int axis) {
  return (std::max(box.min[axis], -kMaxCoordinateM) + std::min(box.max[axis], kMaxCoordinateM)) / 2;
}

}  // namespace

struct KeepOuts::Search {
  // `distance_m` is that of the node's bounds.
  void Visit(int id, double distance_m) {
    const Node& node = nodes[id];
    const bool wins_tie = distance_m == nearest.distance_m && node.rank < best_rank;
    if (!(distance_m < nearest.distance_m) && !wins_tie) return;
    if (node.second_child == 0) {
      if (leaving && node.bounds.Contains(*leaving)) return;
      nearest = {distance_m, node.bounds.Clamp(point), true};
      best_rank = node.rank;
      return;
    }
    std::pair near(Measure(id + 1), id + 1);
    std::pair far(Measure(node.second_child), node.second_child);
    if (std::pair(far.first, nodes[far.second].rank) <
        std::pair(near.first, nodes[near.second].rank)) {
      std::swap(near, far);
    }
    Visit(near.second, near.first);
    Visit(far.second, far.first);
  }

  double Measure(int id) {
    ++measured;
    return DistanceToBox(point, nodes[id].bounds);
  }

  std::span<const Node> nodes;
  const Vec3& point;
  Nearest& nearest;
  const std::optional<Vec3>& leaving;
  int best_rank = -1;  // What the caller had found wins every tie.
  int measured = 0;
};

absl::Status KeepOuts::Set(const std::string& name, const Box& box) {
  InputCheck check;
  check.Bounds("keep-out", box);
  if (!check.status().ok()) return check.status();
  if (!boxes_.contains(name) && std::ssize(boxes_) >= kMaxKeepOuts) {
    return absl::ResourceExhaustedError(
        absl::StrCat(kMaxKeepOuts + 1, " keep-outs are over the limit of ", kMaxKeepOuts));
  }
  boxes_[name] = box;
  nodes_.clear();
  return absl::OkStatus();
}

absl::Status KeepOuts::Remove(const std::string& name) {
  if (boxes_.erase(name) == 0) {
    return absl::NotFoundError(absl::StrCat("there is no keep-out named \"", name, "\""));
  }
  nodes_.clear();
  return absl::OkStatus();
}

void KeepOuts::Reindex() {
  if (is_indexed()) return;
  std::vector<Node> leaves;
  leaves.reserve(boxes_.size());
  for (const auto& [name, box] : boxes_) leaves.push_back({box, static_cast<int>(leaves.size())});
  Build(leaves);
}

void KeepOuts::Build(std::span<Node> leaves) {
  const std::size_t id = nodes_.size();
  nodes_.push_back(leaves[0]);
  if (leaves.size() == 1) return;

  // Puts the leaf of that place along the axis there, and returns its middle.
  const auto select = [&](int axis, std::size_t place) {
    const auto middle = [axis](const Node& leaf) { return MiddleOfBox(leaf.bounds, axis); };
    std::ranges::nth_element(leaves, leaves.begin() + static_cast<std::ptrdiff_t>(place), {},
                             middle);
    return middle(leaves[place]);
  };
  // The spread is taken between quartiles, so that a few endless boxes do not choose the axis.
  const std::size_t quarter = leaves.size() / 4;
  Vec3 spread_m;
  for (int axis = 0; axis < 3; ++axis) {
    const double low_m = select(axis, quarter);
    spread_m[axis] = select(axis, leaves.size() - 1 - quarter) - low_m;
  }
  int widest = 0;
  spread_m.maxCoeff(&widest);
  const std::size_t half = leaves.size() / 2;
  select(widest, half);

  Build(leaves.first(half));
  const auto second_child = static_cast<int>(nodes_.size());
  Build(leaves.subspan(half));
  const Node& first = nodes_[id + 1];
  const Node& second = nodes_[second_child];
  nodes_[id] = {
      {first.bounds.min.cwiseMin(second.bounds.min), first.bounds.max.cwiseMax(second.bounds.max)},
      std::min(first.rank, second.rank),
      second_child};
}

std::vector<Box> KeepOuts::Around(const Vec3& point) const {
  std::vector<Box> around;
  Nearest touching = {.distance_m = std::numeric_limits<double>::min()};
  FindNearest(point, touching);
  if (!touching.found) return around;
  for (const auto& [name, box] : boxes_) {
    if (box.Contains(point)) around.push_back(box);
  }
  return around;
}

int KeepOuts::FindNearest(const Vec3& point, Nearest& nearest,
                          const std::optional<Vec3>& leaving) const {
  if (nodes_.empty()) {
    for (const auto& [name, box] : boxes_) {
      if (leaving && box.Contains(*leaving)) continue;
      const double distance_m = DistanceToBox(point, box);
      if (distance_m < nearest.distance_m) nearest = {distance_m, box.Clamp(point), true};
    }
    return static_cast<int>(boxes_.size());
  }
  Search search = {nodes_, point, nearest, leaving};
  search.Visit(0, search.Measure(0));
  return search.measured;
}

}  // namespace spanwise
