#include "core/search/move_clear.h"

#include <algorithm>
#include <vector>

namespace spanwise {
namespace {

// Nearer than this many radii, noise decides which side of a surface the start is on.
constexpr double kUnsureRadii = 0.1;
// Each step uphill is this share of the clearance. A move must gain this many radii.
constexpr int kMaxUphillSteps = 80;
constexpr double kUphillShare = 0.2;
constexpr double kLeastGainRadii = 0.01;

std::optional<Spot> BackOff(const FreeSpace& space, const Spot& start, double radius_m) {
  // That doubt does not arise with a keep-out, whose nearest point lies on it.
  const Nearest first = space.world.FindNearest(start.point, kUnsureRadii * radius_m);
  if (first.found && space.world.KeepOutsAround(first.point).empty()) return std::nullopt;
  Spot best = start;
  Vec3 point = start.point;
  for (int step = 0; step < kMaxUphillSteps && best.clearance_m < space.comfort_m; ++step) {
    const Nearest nearest = space.world.FindNearest(point, 2 * space.comfort_m);
    if (nearest.distance_m > best.clearance_m) best = {point, nearest.distance_m};
    if (!nearest.found) break;
    point = space.fence.Clamp(point + kUphillShare * (point - nearest.point));
  }
  const double needed_m =
      std::max(kLeastStartRadii * radius_m, start.clearance_m + kLeastGainRadii * radius_m);
  return best.clearance_m > needed_m ? std::optional(best) : std::nullopt;
}

// How far it is out of all the boxes along an axis. Infinite if that way leads deeper into one.
double ExitDistance(const Vec3& start, const std::vector<Box>& boxes, int axis, double sign) {
  double distance_m = 0;
  for (const Box& box : boxes) {
    const Vec3 below = start - box.min;
    const Vec3 above = box.max - start;
    const double ahead_m = sign > 0 ? above[axis] : below[axis];
    Vec3 others = below.cwiseMin(above);
    others[axis] = ahead_m;
    if ((sign > 0 ? below[axis] : above[axis]) < others.minCoeff()) return kInfinity;
    distance_m = std::max(distance_m, ahead_m);
  }
  return distance_m;
}

std::optional<Spot> LeaveKeepOuts(const FreeSpace& space, const Vec3& start,
                                  const std::vector<Box>& boxes) {
  FreeSpace others = space;
  others.world = space.world.Leaving(start);
  std::optional<Spot> best;
  double best_m = kInfinity;
  for (int axis = 0; axis < 3; ++axis) {
    for (const double sign : {1, -1}) {
      const double exit_m = ExitDistance(start, boxes, axis, sign);
      if (!(exit_m < best_m)) continue;
      const Spot out = space.Measure(
          space.fence.Clamp(start + sign * (exit_m + space.comfort_m) * Vec3::Unit(axis)));
      if (out.clearance_m < space.least_m ||
          !others.IsClear(others.Measure(start), others.Measure(out.point)))
        continue;
      best = out;
      best_m = exit_m;
    }
  }
  return best;
}

}  // namespace

std::optional<Spot> MoveClear(const FreeSpace& space, const Spot& start, double radius_m) {
  if (start.clearance_m >= radius_m) return std::nullopt;
  if (const std::vector<Box> boxes = space.world.KeepOutsAround(start.point); !boxes.empty())
    return LeaveKeepOuts(space, start.point, boxes);
  return BackOff(space, start, radius_m);
}

}  // namespace spanwise
