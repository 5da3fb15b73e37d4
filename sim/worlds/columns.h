// A sparse grid of vertical columns, for finding what lies near a point.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "spanwise/geometry.h"

namespace spanwise::sim {

// Columns are always visited in the same order, which keeps scans reproducible.
template <typename Item>
class Columns {
 public:
  using Key = std::pair<std::int64_t, std::int64_t>;

  explicit Columns(double width_m) : width_m_(width_m) {}

  Key KeyOf(const Vec3& point) const { return {Index(point.x()), Index(point.y())}; }
  std::map<Key, std::vector<Item>>& all() { return columns_; }
  const std::map<Key, std::vector<Item>>& all() const { return columns_; }

  // Calls `visit` with the items of each column that comes within `range_m` of `point`.
  template <typename Visit>
  void VisitNear(const Vec3& point, double range_m, const Visit& visit) const {
    const Key low = KeyOf(point - Vec3::Constant(range_m));
    const Key high = KeyOf(point + Vec3::Constant(range_m));
    auto at = columns_.lower_bound(low);
    while (at != columns_.end() && at->first.first <= high.first) {
      const Key key = at->first;
      if (key.second < low.second) {
        at = columns_.lower_bound({key.first, low.second});
      } else if (key.second > high.second) {
        at = columns_.lower_bound({key.first + 1, low.second});
      } else {
        const Eigen::Vector2d gap_m(Gap(key.first, point.x()), Gap(key.second, point.y()));
        if (gap_m.squaredNorm() <= range_m * range_m) visit(at->second);
        ++at;
      }
    }
  }

 private:
  std::int64_t Index(double at_m) const {
    return static_cast<std::int64_t>(std::floor(std::clamp(at_m / width_m_, -1e15, 1e15)));
  }
  double Gap(std::int64_t index, double at_m) const {
    const double low_m = static_cast<double>(index) * width_m_;
    return std::max({low_m - at_m, at_m - low_m - width_m_, 0.0});
  }

  double width_m_;
  std::map<Key, std::vector<Item>> columns_;
};

}  // namespace spanwise::sim
