#include "core/map/removals.h"

#include "core/map/map.h"

namespace spanwise {

void Removals::NoteScan(std::span<const Vec3> points, const Map& map, const Box& fence,
                        double radius_m) {
  // A surface's points need not lie on the middle of the gap that it leaves.
  constexpr double kOpenRadii = 0.7;
  bool matters = false;
  for (const Vec3& point : points) {
    if (!fence.Contains(point, radius_m)) continue;
    matters = true;
    if (map.FindNearest(fence.Clamp(point), kOpenRadii * radius_m).found ||
        !fence.Contains(point, (1 - kOpenRadii) * radius_m)) {
      continue;
    }
    ++openings;
    return;
  }
  erosions += matters;
}

}  // namespace spanwise
