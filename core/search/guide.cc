#include "core/search/guide.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/search/lattice_search.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

using Outcome = LatticeResult::Outcome;

constexpr double kDeepShare = 0.72;
// Halving the cell multiplies a failed search's work by eight, so only small pockets get it.
constexpr int kMaxExpansionsToRefine = 4'000;
constexpr int kQuickExpansions = 150;

// One greedy pass from the front, which keeps as much clearance as each stretch had, up to comfort.
std::vector<Spot> Shortcut(const FreeSpace& space, const std::vector<Spot>& path) {
  const int last = static_cast<int>(path.size()) - 1;
  const auto can_skip = [&](int from, int to) {
    double wanted_m = space.comfort_m;
    for (int i = from + 1; i < to; ++i) wanted_m = std::min(wanted_m, path[i].clearance_m);
    // Vertices were pushed to comfort, so a chord between them has a little less.
    const double share =
        std::clamp(0.95 * (wanted_m - space.least_m) / (space.comfort_m - space.least_m), 0.0, 0.8);
    return space.IsClear(path[from], path[to], std::lerp(space.least_m, space.comfort_m, share));
  };
  std::vector<Spot> kept = {path.front()};
  for (int from = 0; from < last;) {
    int good = from + 1;
    int bad = last + 1;
    for (int stride = 4; good + 1 < bad; stride *= 2) {
      const int to = bad > last ? std::min(good + stride, last) : (good + bad) / 2;
      (can_skip(from, to) ? good : bad) = to;
    }
    kept.push_back(path[good]);
    from = good;
  }
  return kept;
}

std::vector<Spot> Subdivide(const FreeSpace& space, const std::vector<Spot>& path) {
  std::vector<Spot> fine = {path.front()};
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Vec3 move = path[i].point - path[i - 1].point;
    const int parts = static_cast<int>(std::clamp(move.norm() / space.comfort_m, 1.0, 4.0));
    for (int part = 1; part < parts; ++part)
      fine.push_back(space.Measure(path[i - 1].point + move * part / parts));
    fine.push_back(path[i]);
  }
  return fine;
}

std::vector<Spot> Tighten(const FreeSpace& space, std::vector<Spot> path) {
  path = Shortcut(space, path);
  // Once backwards, and once forwards again.
  for (int pass = 0; pass < 2; ++pass) {
    std::ranges::reverse(path);
    if (path.size() > 2) path = Shortcut(space, Subdivide(space, path));
  }
  return path;
}

LatticeResult SearchAtAnyScale(const FreeSpace& space, const Spot& start, const Spot& goal,
                               double radius_m, int budget) {
  const double cell_m = std::max(1.2 * radius_m, 0.25);
  const auto search = [&](double scale, int max_expansions, bool find_nearest = false) {
    return SearchLattice(space, start, goal, radius_m, scale * cell_m, max_expansions,
                         find_nearest);
  };
  if (goal.clearance_m < radius_m) return search(1, budget, true);
  // Most ways are short or nearly straight. For the others, larger cells find every ordinary
  // door with a small part of the work.
  if (LatticeResult quick = search(1, kQuickExpansions); quick.outcome == Outcome::kFound)
    return quick;
  if (LatticeResult coarse = search(2.6, std::min(budget, kMaxExpansions / 8));
      coarse.outcome == Outcome::kFound)
    return coarse;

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
  const double keep_m = std::lerp(space.least_m, space.comfort_m, 0.7);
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
    const Nearest nearest = space.map.FindNearest(point, 2 * space.comfort_m);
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

  LatticeResult result = SearchAtAnyScale(space, start, end, radius_m, max_expansions);
  if (result.outcome != Outcome::kFound) CloseIn(space, goal, result.path);
  lead.insert(lead.end(), result.path.begin() + 1, result.path.end());
  Leg leg = {Tighten(space, std::move(lead))};
  if (result.outcome != Outcome::kFound) leg.refusal = Explain(result, start, end, radius_m);
  return leg;
}

}  // namespace spanwise
