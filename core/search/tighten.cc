#include "core/search/tighten.h"

#include <algorithm>

namespace spanwise {
namespace {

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

}  // namespace

std::vector<Spot> Shortcut(const FreeSpace& space, const std::vector<Spot>& path) {
  const int last = static_cast<int>(path.size()) - 1;
  const auto can_skip = [&](int from, int to) {
    double wanted_m = space.comfort_m;
    for (int i = from + 1; i < to; ++i) wanted_m = std::min(wanted_m, path[i].clearance_m);
    // Vertices were pushed to comfort, so a chord between them has a little less.
    const double share =
        std::clamp(0.95 * (wanted_m - space.least_m) / (space.comfort_m - space.least_m), 0.0, 0.8);
    return space.IsClear(path[from], path[to], space.Between(share));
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

std::vector<Spot> Tighten(const FreeSpace& space, std::vector<Spot> path) {
  path = Shortcut(space, path);
  // Once backwards, and once forwards again.
  for (int pass = 0; pass < 2; ++pass) {
    std::ranges::reverse(path);
    if (path.size() > 2) path = Shortcut(space, Subdivide(space, path));
  }
  return path;
}

}  // namespace spanwise
