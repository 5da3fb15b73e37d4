#include "core/search/lattice_search.h"

#include <algorithm>
#include <array>
#include <bit>
#include <queue>

#include "core/search/sparse_lattice.h"

namespace spanwise {
namespace {

using Outcome = LatticeResult::Outcome;

// Above 1, the search trades a slightly longer way for far fewer expansions.
constexpr float kGreed = 1.25F;
constexpr float kUnreached = 1e30F;
constexpr int kNeighbours = 27;
constexpr double kFurthestCell = 1e9;
// Expansions spent on finding how near to a sealed goal the vehicle can get.
constexpr int kNearestBudget = 2000;

constexpr std::array<GridIndex, kNeighbours> kOffsets = [] {
  std::array<GridIndex, kNeighbours> offsets;
  for (int i = 0; i < kNeighbours; ++i) offsets[i] = {i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1};
  return offsets;
}();

// One direction's knowledge of a cell. An edge is checked only when the cell's node is taken from
// the queue.
struct Visit {
  static constexpr std::uint32_t kUntried = (1U << kNeighbours) - 1;
  static constexpr std::uint32_t kClosed = 1U << kNeighbours;
  static constexpr std::uint32_t kUnusable = 2U << kNeighbours;

  bool is_closed() const { return (flags & kClosed) != 0; }
  bool is_open() const { return flags <= kUntried; }

  float cost = kUnreached;
  // kUntried has a bit for each closed neighbour whose edge has not been checked.
  std::uint32_t flags = 0;
};

// All that an expansion reads of a neighbour, unless it has found a better way there.
struct LatticeCell {
  std::array<Visit, 2> visits;
  int node = -1;
};

struct LatticeNode {
  Spot spot;  // The clearance is negative until it has been measured.
  LatticeCell* cell;
  GridIndex index;
  std::array<int, 2> parents = {-1, -1};
};

// Gives the node with the least estimate, and the oldest of those.
class OpenList {
 public:
  std::size_t size() const { return keys_.size(); }

  // The bits of floats that are not negative are in the same order as their values.
  void Push(float estimate, int node) {
    keys_.push(std::uint64_t{std::bit_cast<std::uint32_t>(estimate)} << 32 | node);
  }

  int Pop() {
    const auto node = static_cast<int>(static_cast<std::uint32_t>(keys_.top()));
    keys_.pop();
    return node;
  }

 private:
  std::priority_queue<std::uint64_t, std::vector<std::uint64_t>, std::greater<>> keys_;
};

class Lattice {
 public:
  Lattice(const FreeSpace& space, const Spot& start, const Spot& goal, double cell_m)
      : space_(space), cell_m_(cell_m), targets_{goal, start} {
    for (int neighbour = 0; neighbour < kNeighbours; ++neighbour) {
      step_costs_[neighbour] = space_.gauge.TravelCost(kOffsets[neighbour].AsVector() * cell_m);
    }
    nodes_.reserve(1024);
    const auto cells = [&](const Vec3& side) -> Vec3 {
      return ((side - goal.point) / cell_m).cwiseMax(-kFurthestCell).cwiseMin(kFurthestCell);
    };
    // A cell takes part if it reaches into the fence.
    first_cell_ = GridIndex::Floor(Vec3(cells(space.fence.min) + Vec3::Constant(0.5)));
    last_cell_ = GridIndex::Floor(Vec3(cells(space.fence.max) + Vec3::Constant(0.5)));
    // The lattice hangs on the goal, so it stays the same from one replan to the next.
    const GridIndex start_index =
        GridIndex::Floor(Vec3((start.point - goal.point) / cell_m + Vec3::Constant(0.5)));
    for (int side = 0; side < 2; ++side) {
      const GridIndex index = side == 0 ? start_index : GridIndex{};
      LatticeCell& cell = cells_.At(index);
      NodeOf(cell, index).spot = targets_[1 - side];
      cell.visits[side].cost = 0;
    }
  }

  void Open(int side) { Close(side, side); }
  void BlockGoal() { Block(1); }
  std::size_t frontier(int side) const { return queues_[side].size(); }
  int expansions() const { return expansions_; }
  // The expansions since the last call.
  int TakeWork() { return expansions_ - std::exchange(charged_, expansions_); }
  double nearest_m() const { return (nodes_[nearest_].spot.point - targets_[0].point).norm(); }

  // Takes one node from the side's queue. Returns the whole path if that completes it.
  std::vector<Spot> Advance(int side) {
    const int id = queues_[side].Pop();
    const std::array<Visit, 2>& visits = nodes_[id].cell->visits;
    if (!visits[side].is_open() || !Place(id) || !Attach(id, side)) return {};
    Close(id, side);
    if (visits[1 - side].is_closed()) return Join(id, id);
    // A far target is mostly in plain view once the obstacles round this end are passed.
    const Spot& spot = nodes_[id].spot;
    const Spot& target = targets_[side];
    if (expansions_ >= next_shot_[side] && spot.clearance_m >= space_.roomy_m() && IsUsable(1) &&
        (target.point - spot.point).norm() > 100 * cell_m_) {
      // A shot may cost as much as its length, so they grow rarer.
      next_shot_[side] = expansions_ + expansions_ / 2 + 32;
      if (space_.IsClear(spot, target, space_.comfort_m))
        return side == 0 ? Join(id, 1) : Join(0, id);
    }
    return {};
  }

  std::vector<Spot> PathToNearest() const {
    std::vector<Spot> path = Trace(nearest_, 0);
    std::ranges::reverse(path);
    return path;
  }

 private:
  LatticeNode& NodeOf(LatticeCell& cell, const GridIndex& index) {
    if (cell.node >= 0) return nodes_[cell.node];
    cell.node = static_cast<int>(nodes_.size());
    const Vec3 centre = targets_[0].point + index.AsVector() * cell_m_;
    return nodes_.emplace_back(LatticeNode{{space_.fence.Clamp(centre), -1}, &cell, index});
  }

  bool IsUsable(int id) const { return (nodes_[id].cell->visits[0].flags & Visit::kUnusable) == 0; }
  void Block(int id) {
    for (Visit& visit : nodes_[id].cell->visits) visit.flags |= Visit::kUnusable;
  }

  bool Place(int id) {
    LatticeNode& node = nodes_[id];
    if (node.spot.clearance_m < 0) {
      const Vec3 centre = targets_[0].point + node.index.AsVector() * cell_m_;
      const Vec3 half = Vec3::Constant(cell_m_ / 2);
      node.spot =
          space_.Push(node.spot.point,
                      {space_.fence.Clamp(centre - half), space_.fence.Clamp(centre + half)}, 3);
      if (node.spot.clearance_m < space_.least_m) Block(id);
    }
    return IsUsable(id);
  }

  // Gives the node its cheapest parent to which an edge is clear.
  bool Attach(int id, int side) {
    LatticeNode& node = nodes_[id];
    Visit& visit = node.cell->visits[side];
    const Spot& spot = node.spot;
    while (visit.flags != 0) {
      int best = 0;
      float best_cost = kUnreached;
      for (std::uint32_t rest = visit.flags; rest != 0; rest &= rest - 1) {
        const int neighbour = std::countr_zero(rest);
        const float cost =
            cells_.At(node.index + kOffsets[neighbour]).visits[side].cost + step_costs_[neighbour];
        best = cost < best_cost ? neighbour : best;
        best_cost = std::min(best_cost, cost);
      }
      visit.flags &= ~(1U << best);
      bends_.clear();
      node.parents[side] = cells_.At(node.index + kOffsets[best]).node;
      const LatticeNode& parent = nodes_[node.parents[side]];
      if (!space_.Connect(parent.spot, spot, bends_)) continue;
      double tightest_m = spot.clearance_m;
      for (const Spot& bend : bends_) tightest_m = std::min(tightest_m, bend.clearance_m);
      const double squeeze =
          std::max(space_.comfort_m - tightest_m, 0.0) / (space_.comfort_m - space_.least_m);
      visit.cost = parent.cell->visits[side].cost +
                   space_.gauge.TravelCost(spot.point - parent.spot.point) +
                   cell_m_ * (2 * squeeze + 0.2 * bends_.size());
      return true;
    }
    visit.cost = kUnreached;
    return false;
  }

  void Close(int id, int side) {
    ++expansions_;
    nodes_[id].cell->visits[side].flags |= Visit::kClosed;
    const auto to_goal_m = [&](int node) {
      return (nodes_[node].spot.point - targets_[0].point).squaredNorm();
    };
    if (side == 0 && to_goal_m(id) < to_goal_m(nearest_) &&
        nodes_[id].spot.clearance_m >= space_.comfort_m)
      nearest_ = id;
    const GridIndex index = nodes_[id].index;
    const float cost = nodes_[id].cell->visits[side].cost;
    const GridIndex low = {std::max(index.x - 1, first_cell_.x),
                           std::max(index.y - 1, first_cell_.y),
                           std::max(index.z - 1, first_cell_.z)};
    const GridIndex high = {std::min(index.x + 1, last_cell_.x),
                            std::min(index.y + 1, last_cell_.y),
                            std::min(index.z + 1, last_cell_.z)};
    // Which neighbours gain cannot be foreseen, so they are first listed without a branch.
    std::array<std::pair<LatticeCell*, int>, kNeighbours> gainers;
    int count = 0;
    cells_.ForEach(low, high, [&](const GridIndex& at, LatticeCell& cell) {
      const int neighbour =
          kNeighbours / 2 + at.x - index.x + 3 * (at.y - index.y) + 9 * (at.z - index.z);
      Visit& visit = cell.visits[side];
      visit.flags |= 1U << (kNeighbours - 1 - neighbour);
      gainers[count] = {&cell, neighbour};
      count += static_cast<int>(visit.is_open()) &
               static_cast<int>(cost + step_costs_[neighbour] < visit.cost);
    });
    for (const auto& [cell, neighbour] : std::span(gainers).first(count)) {
      const Vec3 rest =
          targets_[side].point - NodeOf(*cell, index + kOffsets[neighbour]).spot.point;
      Visit& visit = cell->visits[side];
      visit.cost = cost + step_costs_[neighbour];
      queues_[side].Push(static_cast<float>(visit.cost + kGreed * space_.gauge.TravelCost(rest)),
                         cell->node);
    }
  }

  // From the node back to the side's root.
  std::vector<Spot> Trace(int id, int side) const {
    std::vector<Spot> path = {nodes_[id].spot};
    for (; id != side; id = nodes_[id].parents[side]) {
      const Spot& parent = nodes_[nodes_[id].parents[side]].spot;
      std::vector<Spot> bends;
      space_.Connect(parent, nodes_[id].spot, bends);
      path.insert(path.end(), bends.rbegin(), bends.rend());
      path.push_back(parent);
    }
    return path;
  }

  std::vector<Spot> Join(int forward_id, int backward_id) const {
    std::vector<Spot> path = Trace(forward_id, 0);
    std::ranges::reverse(path);
    const std::vector<Spot> rest = Trace(backward_id, 1);
    path.insert(path.end(), rest.begin() + (forward_id == backward_id), rest.end());
    return path;
  }

  const FreeSpace& space_;
  double cell_m_;
  std::array<Spot, 2> targets_;  // Side 0 searches from the start, node 0, to the goal, node 1.
  std::array<float, kNeighbours> step_costs_;
  GridIndex first_cell_, last_cell_;
  std::vector<LatticeNode> nodes_;
  SparseLattice<LatticeCell> cells_;
  std::array<OpenList, 2> queues_;
  std::array<int, 2> next_shot_ = {32, 32};
  std::vector<Spot> bends_;
  int nearest_ = 0;
  int expansions_ = 0;
  int charged_ = 0;
};

}  // namespace

Sliced<LatticeResult> SearchLattice(const FreeSpace& space, const Spot& start, const Spot& goal,
                                    double radius_m, double cell_m, int max_expansions,
                                    bool find_nearest, WorkMeter& meter) {
  max_expansions = static_cast<int>(std::min<Work>(max_expansions, meter.left()));
  const bool goal_is_free = goal.clearance_m >= radius_m;
  // The two ends must lie in different cells.
  const double apart_m = (goal.point - start.point).lpNorm<Eigen::Infinity>();
  if (apart_m < 0.6 * cell_m) {
    std::vector<Spot> path(1, start);
    if (goal_is_free && space.Connect(start, goal, path)) {
      path.push_back(goal);
      co_return LatticeResult{Outcome::kFound, path};
    }
    path.resize(1);
    if (!goal_is_free || apart_m < 1e-3)
      co_return LatticeResult{Outcome::kGoalSealed, std::move(path)};
    cell_m = apart_m;
  }

  Lattice lattice(space, start, goal, cell_m);
  if (goal_is_free) {
    lattice.Open(1);
  } else {
    lattice.BlockGoal();
  }
  lattice.Open(0);
  while (lattice.frontier(0) > 0 && lattice.frontier(1) > 0 &&
         lattice.expansions() < max_expansions) {
    std::vector<Spot> path = lattice.Advance(lattice.frontier(0) <= lattice.frontier(1) ? 0 : 1);
    if (!path.empty())
      co_return LatticeResult{Outcome::kFound, std::move(path), lattice.expansions()};
    co_await meter.Spend(lattice.TakeWork());
  }
  const int expansions = lattice.expansions();
  if (lattice.frontier(1) > 0) {
    co_return LatticeResult{lattice.frontier(0) > 0 ? Outcome::kOutOfBudget : Outcome::kStartSealed,
                            lattice.PathToNearest(), expansions};
  }
  double budget =
      find_nearest
          ? std::min<double>(expansions + kNearestBudget + 4 * apart_m / cell_m, max_expansions)
          : 0;
  while (lattice.frontier(0) > 0 && lattice.expansions() < budget) {
    // The near side of the obstacle will do. Its far side, or its unseen inside, may be nearer
    // still.
    if (lattice.nearest_m() < 2 * space.comfort_m + cell_m)
      budget = std::min<double>(budget, lattice.expansions() + kNeighbours);
    // An edge that bends may be found from one side only.
    std::vector<Spot> path = lattice.Advance(0);
    if (!path.empty())
      co_return LatticeResult{Outcome::kFound, std::move(path), lattice.expansions()};
    co_await meter.Spend(lattice.TakeWork());
  }
  co_return LatticeResult{Outcome::kGoalSealed, lattice.PathToNearest(), expansions};
}

}  // namespace spanwise
