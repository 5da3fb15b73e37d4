#include "core/search/free_space.h"

#include <algorithm>

#include "core/map/chord.h"

namespace spanwise {
namespace {

// How fast the clearance asked for rises with the distance from a tight end.
constexpr double kTaper = 0.1;
// A segment that comes nearer than this share of the least clearance meets an obstacle head on.
constexpr double kGrazing = 0.4;

struct SegmentTest {
  const FreeSpace& space;
  const Spot& from;
  const Spot& to;
  double wanted_m;

  double Needed(const Vec3& point) const {
    const auto near = [&](const Spot& end) {
      return end.clearance_m - 1e-5 +
             (wanted_m > space.least_m ? kTaper * (point - end.point).norm() : 0);
    };
    return std::min({wanted_m, near(from), near(to)});
  }

  std::optional<Blockage> FindBlock(const Spot& a, const Spot& b) const {
    const double length_m = (b.point - a.point).norm();
    const double needed_m = std::min(Needed(a.point), Needed(b.point));
    if (ChordClearance(a.clearance_m, b.clearance_m, length_m) >= needed_m) return std::nullopt;
    // Where the two empty balls meet is where an obstacle can come nearest.
    const double shift =
        (a.clearance_m * a.clearance_m - b.clearance_m * b.clearance_m) / (2 * length_m * length_m);
    const Vec3 point = a.point + std::clamp(0.5 + shift, 0.2, 0.8) * (b.point - a.point);
    const Nearest nearest = space.world.FindNearest(point, wanted_m + 0.3 * length_m);
    const Spot middle = {point, nearest.distance_m};
    if (middle.clearance_m < Needed(point) || length_m < 1e-3)
      return Blockage{middle, nearest.found ? nearest.point : point};
    if (auto block = FindBlock(a, middle)) return block;
    return FindBlock(middle, b);
  }
};

bool MeetsHeadOn(const FreeSpace& space, const Spot& from, const Spot& to, const Blockage& block) {
  const double grazing_m = kGrazing * space.least_m;
  if (block.spot.clearance_m < grazing_m) return true;
  // If the obstacle is a wall, the segment comes nearest where it crosses the wall's plane.
  const Vec3 normal = block.spot.point - block.obstacle;
  const double first = normal.dot(from.point - block.obstacle);
  const double last = normal.dot(to.point - block.obstacle);
  if (first * last >= 0) return false;
  const Vec3 crossing = from.point + first / (first - last) * (to.point - from.point);
  return space.world.FindNearest(crossing, grazing_m).found;
}

}  // namespace

std::optional<Blockage> FreeSpace::FindBlock(const Spot& from, const Spot& to,
                                             double wanted_m) const {
  return SegmentTest{*this, from, to, wanted_m}.FindBlock(from, to);
}

Spot FreeSpace::Push(Vec3 point, const Box& box, int max_steps, const Vec3& locked) const {
  Spot best = {point, -1};
  double gain = 1;
  Vec3 last_away = Vec3::Zero();
  for (int step = 0;; ++step) {
    const Nearest nearest = world.FindNearest(point, roomy_m());
    if (nearest.distance_m > best.clearance_m) best = {point, nearest.distance_m};
    if (step == max_steps || nearest.distance_m >= comfort_m || nearest.distance_m == 0)
      return best;
    Vec3 away = (point - nearest.point) / nearest.distance_m;
    away -= locked * locked.dot(away);
    // Between two obstacles the steps would swing from one to the other, so they are damped.
    if (away.dot(last_away) < 0) gain *= 0.5;
    last_away = away;
    const Vec3 next = box.Clamp(point + gain * (1.05 * comfort_m - nearest.distance_m) * away);
    if ((next - point).norm() < 0.01 * least_m) return best;
    point = next;
  }
}

bool FreeSpace::Connect(const Spot& from, const Spot& to, std::vector<Spot>& bends,
                        int max_depth) const {
  const std::optional<Blockage> block = FindBlock(from, to, least_m);
  if (!block) return true;
  if (max_depth == 0 || MeetsHeadOn(*this, from, to, *block)) return false;
  const Spot bend = Push(block->spot.point, fence, 8, (to.point - from.point).normalized());
  if (bend.clearance_m < least_m || !Connect(from, bend, bends, max_depth - 1)) return false;
  bends.push_back(bend);
  return Connect(bend, to, bends, max_depth - 1);
}

}  // namespace spanwise
