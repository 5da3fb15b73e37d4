#include "core/search/sidestep.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <utility>

namespace spanwise {
namespace {

constexpr int kMaxDepth = 6;
// Places that are tried for one bend, and for all of them.
constexpr int kMaxSlides = 8;
constexpr int kMaxTries = 60;

class Sidestepper {
 public:
  Sidestepper(const FreeSpace& space, double max_detour_m, std::vector<Spot>& path)
      : space_(space), path_(path), spare_m_(max_detour_m) {}

  bool Reach(const Spot& to, int depth) {
    const Spot from = path_.back();
    const std::optional<Blockage> block = space_.FindBlock(from, to, space_.Between(0.3));
    if (!block) {
      path_.push_back(to);
      return true;
    }
    if (depth == kMaxDepth) return false;

    const Vec3 along = (to.point - from.point).normalized();
    const Vec3 near_side = Across(block->spot.point - block->obstacle, along);
    for (const Vec3& side : {near_side, Vec3(-near_side)}) {
      const std::optional<Spot> bend = FindBend(block->obstacle, side, along);
      if (!bend) continue;
      const double detour_m = space_.gauge.TravelCost(bend->point - from.point) +
                              space_.gauge.TravelCost(to.point - bend->point) -
                              space_.gauge.TravelCost(to.point - from.point);
      if (detour_m > spare_m_) continue;
      const std::size_t size = path_.size();
      const double spare_before_m = std::exchange(spare_m_, spare_m_ - detour_m);
      if (Reach(*bend, depth + 1) && Reach(to, depth + 1)) return true;
      path_.resize(size);
      spare_m_ = spare_before_m;
    }
    return false;
  }

 private:
  // The direction of the part of `offset` that is at right angles to the unit vector `along`.
  static Vec3 Across(const Vec3& offset, const Vec3& along) {
    const Vec3 across = offset - along * along.dot(offset);
    return across.norm() > 1e-4 ? across.normalized() : along.unitOrthogonal();
  }

  // A comfortable place abreast of the obstacle. It slides along whatever else it meets there.
  std::optional<Spot> FindBend(Vec3 obstacle, Vec3 side, const Vec3& along) {
    for (int slide = 0; slide < kMaxSlides && tries_ < kMaxTries; ++slide, ++tries_) {
      const Vec3 point = space_.fence.Clamp(obstacle + 1.1 * space_.comfort_m * side);
      const Nearest nearest = space_.world.FindNearest(point, space_.roomy_m());
      if (nearest.distance_m >= space_.comfort_m) {
        ++tries_;
        return Spot{point, nearest.distance_m};
      }
      obstacle = nearest.point;
      side = Across(point - obstacle, along);
    }
    return std::nullopt;
  }

  const FreeSpace& space_;
  std::vector<Spot>& path_;
  double spare_m_;  // What further bends may add to the way.
  int tries_ = 0;
};

}  // namespace

bool Sidestep(const FreeSpace& space, const Spot& to, double max_detour_m,
              std::vector<Spot>& path) {
  return Sidestepper(space, max_detour_m, path).Reach(to, 0);
}

}  // namespace spanwise
