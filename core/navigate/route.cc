#include "core/navigate/route.h"

#include <algorithm>

namespace spanwise {

std::size_t CountPassed(std::span<const Vec3> route, std::span<const Vec3> path,
                        double tolerance_m) {
  std::size_t passed = 0;
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Vec3 step = path[i] - path[i - 1];
    while (passed + 1 < route.size()) {
      const Vec3 offset = route[passed] - path[i - 1];
      const double along =
          std::clamp(offset.dot(step) / std::max(step.squaredNorm(), 1e-18), 0.0, 1.0);
      if ((offset - along * step).norm() > tolerance_m) break;
      ++passed;
    }
  }
  return passed;
}

std::vector<Vec3> TracePath(const Trajectory& trajectory, TimeNs from_ns, TimeNs to_ns) {
  constexpr TimeNs kStepNs = 20'000'000;
  const TimeNs steps = std::clamp<TimeNs>((to_ns - from_ns) / kStepNs, 1, 500);
  std::vector<Vec3> path;
  for (TimeNs step = 0; step <= steps; ++step) {
    path.push_back(Evaluate(trajectory, from_ns + (to_ns - from_ns) / steps * step).position);
  }
  return path;
}

}  // namespace spanwise
