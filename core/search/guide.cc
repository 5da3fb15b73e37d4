#include "core/search/guide.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "absl/strings/str_format.h"
#include "core/search/lattice_search.h"
#include "core/search/sidestep.h"
#include "core/search/tighten.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

using Outcome = LatticeResult::Outcome;

constexpr double kDeepShare = 0.72;
// Halving the cell multiplies a failed search's work by eight, so only small pockets get it.
constexpr int kMaxExpansionsToRefine = 4'000;
constexpr int kQuickExpansions = 150;
constexpr int kModestExpansions = 1000;
constexpr double kCoarseCells = 2.6;
// A long, nearly straight way is found in stretches of about this length.
constexpr int kStretchRadii = 60;
// What one stretch counts as in the budget.
constexpr int kSidestepExpansions = 20;
// A stretch that is no longer than this beyond the straight line is taken without a wider search.
constexpr double kDetourRadii = 4;

double Cell(double radius_m) { return std::max(1.2 * radius_m, 0.25); }

// Large cells find every ordinary door with a small part of the work.
LatticeResult SearchCoarsely(const FreeSpace& space, const Spot& start, const Spot& goal,
                             double radius_m, int budget) {
  LatticeResult coarse =
      SearchLattice(space, start, goal, radius_m, kCoarseCells * Cell(radius_m), budget, false);
  if (coarse.outcome != Outcome::kFound || coarse.expansions > kQuickExpansions / 5) return coarse;
  // They have few ways to choose from, so a short one that squeezes through may have a better.
  const double tight_m = std::midpoint(space.least_m, space.comfort_m);
  if (std::all_of(coarse.path.begin() + 1, coarse.path.end() - 1,
                  [&](const Spot& spot) { return spot.clearance_m >= tight_m; })) {
    return coarse;
  }
  LatticeResult fine =
      SearchLattice(space, start, goal, radius_m, Cell(radius_m), kQuickExpansions, false);
  return fine.outcome == Outcome::kFound ? fine : coarse;
}

// A roomy place on a line, at `point` or a little before it.
std::optional<Spot> FindStop(const FreeSpace& space, const Vec3& point, const Vec3& along,
                             double radius_m) {
  for (int back = 0; back < kStretchRadii / 4; ++back) {
    const Spot spot = space.Measure(point - back * radius_m * along);
    if (spot.clearance_m >= 1.4 * space.comfort_m) return spot;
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
bool KeepNearLine(const FreeSpace& space, const Spot& goal, double radius_m, int budget,
                  std::vector<Spot>& path) {
  const Vec3 start = path.back().point;
  const Vec3 line = goal.point - start;
  const double detour_m = kDetourRadii * radius_m;
  const double stretches = std::round(line.norm() / (kStretchRadii * radius_m));
  if (stretches <= 1) return Sidestep(space, goal, detour_m, path);

  for (unsigned stretch = 1; stretch <= stretches; ++stretch) {
    budget -= kSidestepExpansions;
    const std::optional<Spot> end =
        stretch == stretches
            ? goal
            : FindStop(space, start + line * (stretch / stretches), line.normalized(), radius_m);
    if (budget < 0 || !end) return false;
    if (!Sidestep(space, *end, detour_m, path)) {
      const LatticeResult local =
          SearchCoarsely(space, path.back(), *end, radius_m, kQuickExpansions);
      budget -= local.expansions;
      if (local.outcome != Outcome::kFound) return false;
      const std::vector<Spot> taut = Tighten(space, local.path);
      if (PathCost(space, taut) > PathCost(space, {taut.front(), taut.back()}) + detour_m)
        return false;
      path.insert(path.end(), taut.begin() + 1, taut.end());
    }
    // A far goal is mostly in plain view once the known obstacles are passed.
    if (stretch < stretches && std::has_single_bit(stretch) &&
        space.IsClear(*end, goal, space.comfort_m)) {
      path.push_back(goal);
      break;
    }
  }
  return true;
}

LatticeResult SearchAtAnyScale(const FreeSpace& space, const Spot& start, const Spot& goal,
                               double radius_m, int budget) {
  const auto search = [&](double scale, int max_expansions, bool find_nearest = false) {
    return SearchLattice(space, start, goal, radius_m, scale * Cell(radius_m), max_expansions,
                         find_nearest);
  };
  if (goal.clearance_m < radius_m) return search(1, budget, true);
  LatticeResult coarse = SearchCoarsely(space, start, goal, radius_m, kModestExpansions);
  if (coarse.outcome == Outcome::kFound) return coarse;
  // A narrow gap close by beats a long way round.
  if (LatticeResult quick = search(1, kQuickExpansions); quick.outcome == Outcome::kFound)
    return quick;
  if (coarse.outcome == Outcome::kOutOfBudget) {
    coarse = search(kCoarseCells, std::min(budget, kMaxExpansions / 8));
    if (coarse.outcome == Outcome::kFound) return coarse;
  }

  LatticeResult result = search(1, budget, true);
  if (result.outcome == Outcome::kOutOfBudget) {
    LatticeResult vast = search(6, budget);
    return vast.outcome == Outcome::kFound ? vast : result;
  }
  for (const double scale : {0.5, 0.25}) {
    if (result.outcome == Outcome::kFound ||
        result.expansions > std::min(kMaxExpansionsToRefine, budget / 8))
      break;
    LatticeResult fine = search(scale, budget);
    result.expansions = std::max(result.expansions, fine.expansions);
    if (fine.outcome == Outcome::kFound) result = std::move(fine);
  }
  return result;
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

Reason Explain(const LatticeResult& result, const Spot& start, const Spot& goal, double radius_m) {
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
                                  Describe(goal.point), result.expansions);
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

std::optional<Spot> BackOff(const FreeSpace& space, const Spot& start, double radius_m) {
  // Nearer than a tenth of the radius, noise decides which side of the surface the start is on.
  if (start.clearance_m >= radius_m || start.clearance_m < 0.1 * radius_m) return std::nullopt;
  Spot best = start;
  Vec3 point = start.point;
  for (int step = 0; step < 80 && best.clearance_m < space.comfort_m; ++step) {
    const Nearest nearest = space.world.FindNearest(point, 2 * space.comfort_m);
    if (nearest.distance_m > best.clearance_m) best = {point, nearest.distance_m};
    if (!nearest.found) break;
    point = space.fence.Clamp(point + 0.2 * (point - nearest.point));
  }
  return best.clearance_m > std::max(kDeepShare * radius_m, start.clearance_m + 0.01 * radius_m)
             ? std::optional(best)
             : std::nullopt;
}

Leg FindLeg(const FreeSpace& space, std::vector<Spot> lead, const Vec3& goal, double radius_m,
            int max_expansions) {
  const Spot end = space.Measure(goal);
  const Spot start = lead.back();
  if (start.clearance_m < kDeepShare * radius_m) {
    return {
        lead,
        {Cause::kStartInObstacle,
         absl::StrFormat("the start %s is %.3f m from an obstacle, with no sure way to move clear",
                         Describe(start.point), start.clearance_m)}};
  }
  if (end.clearance_m >= radius_m && space.IsClear(lead.front(), end, space.comfort_m)) {
    return {{lead.front(), end}};
  }

  if (std::vector<Spot> way = lead;
      end.clearance_m >= radius_m && KeepNearLine(space, end, radius_m, max_expansions, way)) {
    return {lead.size() > 1 ? Tighten(space, std::move(way)) : Shortcut(space, way)};
  }

  LatticeResult result = SearchAtAnyScale(space, start, end, radius_m, max_expansions);
  if (result.outcome != Outcome::kFound) CloseIn(space, goal, result.path);
  lead.insert(lead.end(), result.path.begin() + 1, result.path.end());
  Leg leg = {Tighten(space, std::move(lead))};
  if (result.outcome != Outcome::kFound) leg.refusal = Explain(result, start, end, radius_m);
  return leg;
}

}  // namespace spanwise
