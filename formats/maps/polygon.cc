#include "formats/maps/polygon.h"

#include <Eigen/Geometry>
#include <algorithm>

namespace spanwise::files {

void Triangulate(std::span<const Vec3> points, std::vector<std::uint32_t> corners,
                 std::vector<std::array<std::uint32_t, 3>>& triangles) {
  constexpr std::size_t kMaxClippedCorners = 256;  // Clipping ears takes cubic time.
  if (corners.empty()) return;
  while (corners.size() < 3) corners.push_back(corners.back());
  const auto twice_area = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) -> Vec3 {
    return (points[b] - points[a]).cross(points[c] - points[a]);
  };
  Vec3 normal = Vec3::Zero();
  for (std::size_t i = 2; i < corners.size(); ++i) {
    normal += twice_area(corners[0], corners[i - 1], corners[i]);
  }
  const auto turn = [&](auto... abc) { return normal.dot(twice_area(abc...)); };

  for (std::size_t i = 0;
       corners.size() > 3 && corners.size() <= kMaxClippedCorners && i < corners.size();) {
    const std::uint32_t a = corners[(i + corners.size() - 1) % corners.size()];
    const std::uint32_t b = corners[i];
    const std::uint32_t c = corners[(i + 1) % corners.size()];
    const auto is_inside = [&](std::uint32_t p) {
      return p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 &&
             turn(c, a, p) >= 0;
    };
    if (turn(a, b, c) > 0 && std::none_of(corners.begin(), corners.end(), is_inside)) {
      triangles.push_back({a, b, c});
      corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(i));
      i = 0;
    } else {
      ++i;
    }
  }
  // A fan covers whatever is left, and at worst more.
  for (std::size_t i = 2; i < corners.size(); ++i) {
    triangles.push_back({corners[0], corners[i - 1], corners[i]});
  }
}

}  // namespace spanwise::files
