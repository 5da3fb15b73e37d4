#include "core/plan/route_guide.h"

#include "core/search/guide.h"
#include "core/search/move_clear.h"

namespace spanwise {
namespace {

// A new way must be shorter by about twice this many radii before the vehicle turns round for it.
// Without that it would dither between two equal ways as it discovers them.
constexpr double kLoyaltyRadii = 6;
// A hint holds while it has this share of a comfortable clearance. It is tried in steps of this
// length, and not at all from a start that is nearer to an obstacle than this.
constexpr double kHintComfort = 0.4;
constexpr double kHintStepRadii = 1.5;
constexpr double kLeastHintStartRadii = 0.8;

// The whole hint if it is still clear, and otherwise its first stretch.
std::vector<Spot> FollowHint(const FreeSpace& space, const Spot& start, const Polyline& hint,
                             const Vec3& goal, double radius_m) {
  const double wanted_m = space.Between(kHintComfort);
  std::vector<Spot> lead = {start};
  const auto extend = [&](const Vec3& point) {
    const Spot spot = space.Measure(point);
    if (spot.clearance_m < space.least_m || !space.IsClear(lead.back(), spot, wanted_m))
      return false;
    lead.push_back(spot);
    return true;
  };
  std::size_t vertex = 1;
  while (vertex < hint.points().size() && extend(hint.points()[vertex])) ++vertex;
  if (lead.back().point == goal) return lead;

  lead.resize(1);
  const double step_m = kHintStepRadii * radius_m;
  for (double arc_m = step_m; arc_m <= 2 * kLoyaltyRadii * radius_m && arc_m < hint.length_m();
       arc_m += step_m) {
    if (!extend(hint.At(arc_m))) break;
  }
  // Only half of what is clear, so as not to lead right up to the obstacle.
  lead.resize((lead.size() + 1) / 2);
  return lead;
}

// The spots by which the first leg begins. A start that must first move clear is added to `guide`.
std::vector<Spot> LeadOff(const FreeSpace& space, const Vec3& start, const Vec3& ahead,
                          const Polyline& hint, const Vec3& goal, double radius_m,
                          RouteGuide& guide) {
  std::vector<Spot> lead = {space.Measure(space.fence.Clamp(start))};
  if (const std::optional<Spot> clear = MoveClear(space, lead.front(), radius_m)) {
    guide.path.Append(lead.front().point);
    guide.path.Append(clear->point);
    guide.back_off_m = guide.path.length_m();
    lead = {*clear};
  } else if (!hint.empty() && lead.front().clearance_m >= kLeastHintStartRadii * radius_m) {
    lead = FollowHint(space, lead.front(), hint, goal, radius_m);
  }
  if (lead.size() == 1 && ahead != start && lead.front().clearance_m >= radius_m) {
    const Spot spot = space.Measure(space.fence.Clamp(ahead));
    if (spot.clearance_m >= space.comfort_m && space.IsClear(lead.front(), spot))
      lead.push_back(spot);
  }
  return lead;
}

}  // namespace

Sliced<RouteGuide> GuideRoute(const FreeSpace& space, const Vec3& start, const Vec3& ahead,
                              const Polyline& hint, std::span<const Vec3> route, double radius_m,
                              double enough_m, int max_expansions, WorkMeter& meter) {
  RouteGuide guide;
  guide.path = Polyline(start, space.gauge);
  std::vector<Spot> lead = LeadOff(space, start, ahead, hint, route.front(), radius_m, guide);
  for (const Vec3& point : route) {
    if (guide.path.length_m() >= enough_m) break;
    Sliced<Leg> search = FindLeg(space, lead, point, radius_m, max_expansions, meter);
    Leg leg = co_await search;
    for (const Spot& spot : leg.path) guide.path.Append(spot.point);
    if (leg.refusal.cause != Cause::kNone) {
      guide.refusal = std::move(leg.refusal);
      break;
    }
    guide.leg_ends_m.push_back(guide.path.length_m());
    lead.assign(1, leg.path.back());
  }
  co_return guide;
}

}  // namespace spanwise
