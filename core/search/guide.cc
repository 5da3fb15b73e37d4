#include "core/search/guide.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "absl/strings/str_format.h"
#include "core/search/lattice_search.h"
#include "core/search/move_clear.h"
#include "core/search/sidestep.h"
#include "core/search/tighten.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

using Outcome = LatticeResult::Outcome;

// The usual cell, and the multiples of it that are tried too.
constexpr double kCellRadii = 1.2;
constexpr double kLeastCellM = 0.25;
constexpr double kCoarseCells = 2.6;
constexpr double kVastCells = 6;
constexpr std::array kFineCells = {0.5, 0.25};
// Halving the cell multiplies a failed search's work by eight, so only small pockets get it.
constexpr int kMaxExpansionsToRefine = 4'000;
constexpr int kQuickExpansions = 150;
constexpr int kModestExpansions = 1000;
// A long, nearly straight way is found in stretches of about this length.
constexpr int kStretchRadii = 60;
// A stretch ends only where the clearance is this many times the comfortable one.
constexpr double kStopComforts = 1.4;
// What one stretch counts as in the budget.
constexpr int kSidestepExpansions = 20;
// A stretch that is no longer than this beyond the straight line is taken without a wider search.
constexpr double kDetourRadii = 4;

// The lattices of one leg.
struct Lattices {
  // `scale` is that of the cells, from the usual size.
  Sliced<LatticeResult> Search(const Spot& start, const Spot& goal, double scale,
                               int max_expansions, bool find_nearest = false) const {
    const double cell_m = std::max(kCellRadii * radius_m, kLeastCellM);
    return SearchLattice(space, start, goal, radius_m, scale * cell_m, max_expansions, find_nearest,
                         meter);
  }

  const FreeSpace& space;
  double radius_m;
  WorkMeter& meter;
};

// Large cells find every ordinary door with a small part of the work.
Sliced<LatticeResult> SearchCoarsely(const Lattices& lattices, const Spot& start, const Spot& goal,
                                     int budget) {
  LatticeResult coarse = co_await lattices.Search(start, goal, kCoarseCells, budget);
  if (coarse.outcome != Outcome::kFound || coarse.expansions > kQuickExpansions / 5)
    co_return coarse;
  // They have few ways to choose from, so a short one that squeezes through may have a better.
  const double tight_m = std::midpoint(lattices.space.least_m, lattices.space.comfort_m);
  if (std::all_of(coarse.path.begin() + 1, coarse.path.end() - 1,
                  [&](const Spot& spot) { return spot.clearance_m >= tight_m; })) {
    co_return coarse;
  }
  LatticeResult fine = co_await lattices.Search(start, goal, 1, kQuickExpansions);
  if (fine.outcome == Outcome::kFound) co_return fine;
  co_return coarse;
}

// A roomy place on a line, at `point` or a little before it.
std::optional<Spot> FindStop(const FreeSpace& space, const Vec3& point, const Vec3& along,
                             double radius_m) {
  for (int back = 0; back < kStretchRadii / 4; ++back) {
    const Spot spot = space.Measure(point - back * radius_m * along);
    if (spot.clearance_m >= kStopComforts * space.comfort_m) return spot;
  }
  return std::nullopt;
}

double PathCost(const FreeSpace& space, const std::vector<Spot>& path) {
  double cost_m = 0;
  for (std::size_t i = 1; i < path.size(); ++i)
    cost_m += space.gauge.TravelCost(path[i].point - path[i - 1].point);
  return cost_m;
}

// Appends a way that keeps near the straight line, if there is one. As it takes a stretch at a
// time, its work grows only as fast as its length, which that of a search does not.
Sliced<bool> KeepNearLine(const Lattices& lattices, const Spot& goal, int budget,
                          std::vector<Spot>& path) {
  const FreeSpace& space = lattices.space;
  const double radius_m = lattices.radius_m;
  const Vec3 start = path.back().point;
  const Vec3 line = goal.point - start;
  const double detour_m = kDetourRadii * radius_m;
  const double stretches = std::round(line.norm() / (kStretchRadii * radius_m));
  if (stretches <= 1) co_return Sidestep(space, goal, detour_m, path);

  for (unsigned stretch = 1; stretch <= stretches; ++stretch) {
    budget -= kSidestepExpansions;
    co_await lattices.meter.Spend(kSidestepExpansions);
    const std::optional<Spot> end =
        stretch == stretches
            ? goal
            : FindStop(space, start + line * (stretch / stretches), line.normalized(), radius_m);
    if (budget < 0 || lattices.meter.left() < 0 || !end) co_return false;
    if (!Sidestep(space, *end, detour_m, path)) {
      const Spot from = path.back();
      const LatticeResult local = co_await SearchCoarsely(lattices, from, *end, kQuickExpansions);
      budget -= local.expansions;
      if (local.outcome != Outcome::kFound) co_return false;
      const std::vector<Spot> taut = Tighten(space, local.path);
      if (PathCost(space, taut) >
          space.gauge.TravelCost(taut.back().point - taut.front().point) + detour_m)
        co_return false;
      path.insert(path.end(), taut.begin() + 1, taut.end());
    }
    // A far goal is mostly in plain view once the known obstacles are passed.
    if (stretch < stretches && std::has_single_bit(stretch) &&
        space.IsClear(*end, goal, space.comfort_m)) {
      path.push_back(goal);
      break;
    }
  }
  co_return true;
}

Sliced<LatticeResult> SearchAtAnyScale(const Lattices& lattices, const Spot& start,
                                       const Spot& goal, int budget) {
  if (goal.clearance_m >= lattices.radius_m) {
    LatticeResult coarse = co_await SearchCoarsely(lattices, start, goal, kModestExpansions);
    if (coarse.outcome == Outcome::kFound) co_return coarse;
    // A narrow gap close by beats a long way round.
    LatticeResult quick = co_await lattices.Search(start, goal, 1, kQuickExpansions);
    if (quick.outcome == Outcome::kFound) co_return quick;
    if (coarse.outcome == Outcome::kOutOfBudget) {
      const int most = std::min(budget, kMaxExpansions / 8);
      coarse = co_await lattices.Search(start, goal, kCoarseCells, most);
      if (coarse.outcome == Outcome::kFound) co_return coarse;
    }
  }

  LatticeResult result = co_await lattices.Search(start, goal, 1, budget, true);
  if (goal.clearance_m < lattices.radius_m) co_return result;
  if (result.outcome == Outcome::kOutOfBudget) {
    LatticeResult vast = co_await lattices.Search(start, goal, kVastCells, budget);
    if (vast.outcome == Outcome::kFound) co_return vast;
    co_return result;
  }
  for (const double scale : kFineCells) {
    if (result.outcome == Outcome::kFound ||
        result.expansions > std::min(kMaxExpansionsToRefine, budget / 8))
      break;
    LatticeResult fine = co_await lattices.Search(start, goal, scale, budget);
    result.expansions = std::max(result.expansions, fine.expansions);
    if (fine.outcome == Outcome::kFound) result = std::move(fine);
  }
  co_return result;
}

// Goes on from the lattice's nearest node, straight towards the goal for as long as there is room.
void CloseIn(const FreeSpace& space, const Vec3& goal, std::vector<Spot>& path) {
  const double keep_m = space.Between(0.7);
  Spot spot = path.back();
  for (int step = 0; step < 8 && spot.clearance_m > 1.01 * keep_m; ++step) {
    const Vec3 rest = goal - spot.point;
    spot = space.Measure(spot.point +
                         std::min(spot.clearance_m - keep_m, rest.norm()) * rest.normalized());
  }
  if (spot.point != path.back().point) path.push_back(spot);
}

Reason Explain(const LatticeResult& result, const Spot& start, const Spot& goal, double radius_m,
               Work work) {
  const Vec3& nearest = result.path.back().point;
  Reason reason = {.cause = Cause::kNoRoute, .nearest_reachable = nearest};
  if (goal.clearance_m < radius_m) {
    reason.cause = Cause::kGoalInObstacle;
    reason.text =
        absl::StrFormat("the goal %s is %.2f m from an obstacle, and the radius is %.2f m",
                        Describe(goal.point), goal.clearance_m, radius_m);
  } else if (result.outcome == Outcome::kOutOfBudget) {
    reason.cause = Cause::kSearchBudget;
    reason.text = absl::StrFormat("no route to %s was found in %d steps of search",
                                  Describe(goal.point), work);
  } else if (result.outcome == Outcome::kGoalSealed) {
    reason.text = absl::StrFormat("the goal %s is sealed in: no gap fits a radius of %.2f m",
                                  Describe(goal.point), radius_m);
  } else if (result.expansions <= 2 && start.clearance_m < radius_m) {
    return {Cause::kStartInObstacle,
            absl::StrFormat("the start %s is %.2f m from an obstacle, with no way to move clear",
                            Describe(start.point), start.clearance_m)};
  } else {
    reason.text = absl::StrFormat(
        "the vehicle is sealed off from the goal %s: no gap fits a radius of %.2f m",
        Describe(goal.point), radius_m);
  }
  reason.text += "; the nearest reachable point is " + Describe(nearest);
  return reason;
}

}  // namespace

Sliced<Leg> FindLeg(const FreeSpace& space, std::vector<Spot> lead, const Vec3& goal,
                    double radius_m, int max_expansions, WorkMeter& meter) {
  SPANWISE_REQUIRE(!lead.empty());
  const Spot end = space.Measure(goal);
  const Spot start = lead.back();
  Leg leg;
  if (start.clearance_m < kLeastStartRadii * radius_m) {
    leg.path = std::move(lead);
    leg.refusal.cause = Cause::kStartInObstacle;
    leg.refusal.text =
        absl::StrFormat("the start %s is %.3f m from an obstacle, with no sure way to move clear",
                        Describe(start.point), start.clearance_m);
    co_return leg;
  }

  const Lattices lattices = {space, radius_m, meter};
  if (end.clearance_m >= radius_m) {
    if (space.IsClear(lead.front(), end, space.comfort_m)) {
      leg.path.push_back(lead.front());
      leg.path.push_back(end);
      co_return leg;
    }
    std::vector<Spot> way = lead;
    const bool is_near_line = co_await KeepNearLine(lattices, end, max_expansions, way);
    if (is_near_line) {
      leg.path = lead.size() > 1 ? Tighten(space, std::move(way)) : Shortcut(space, way);
      co_return leg;
    }
  }

  LatticeResult result = co_await SearchAtAnyScale(lattices, start, end, max_expansions);
  if (result.outcome != Outcome::kFound) CloseIn(space, goal, result.path);
  lead.insert(lead.end(), result.path.begin() + 1, result.path.end());
  leg.path = Tighten(space, std::move(lead));
  if (result.outcome != Outcome::kFound)
    leg.refusal = Explain(result, start, end, radius_m, meter.spent());
  co_return leg;
}

}  // namespace spanwise
