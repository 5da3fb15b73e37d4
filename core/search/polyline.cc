#include "core/search/polyline.h"

#include <algorithm>
#include "core/base/require.h"

namespace spanwise {

void Polyline::Append(const Vec3& point) {
  SPANWISE_REQUIRE(!empty());
  const double length_m = gauge_(point - points_.back());
  if (length_m < 1e-7) return;
  arcs_m_.push_back(arcs_m_.back() + length_m);
  points_.push_back(point);
}

int Polyline::VertexBefore(double arc_m) const {
  return std::max(static_cast<int>(std::ranges::upper_bound(arcs_m_, arc_m) - arcs_m_.begin()) - 1,
                  0);
}

Vec3 Polyline::At(double arc_m) const {
  if (arc_m <= 0) return points_.front();
  if (arc_m >= length_m()) return points_.back();
  const int i = VertexBefore(arc_m);
  return points_[i] +
         (arc_m - arcs_m_[i]) / (arcs_m_[i + 1] - arcs_m_[i]) * (points_[i + 1] - points_[i]);
}

double Polyline::Project(const Vec3& point, double from_m, double to_m) const {
  from_m = std::clamp(from_m, 0.0, length_m());
  double best_m = from_m;
  double best_squared = kInfinity;
  for (int i = VertexBefore(from_m);
       i + 1 < std::ssize(points_) && std::max(arcs_m_[i], from_m) <= to_m; ++i) {
    const Vec3 along = (points_[i + 1] - points_[i]) / (arcs_m_[i + 1] - arcs_m_[i]);
    const double arc_m =
        std::clamp(arcs_m_[i] + along.dot(point - points_[i]) / along.squaredNorm(),
                   std::max(arcs_m_[i], from_m), std::min(arcs_m_[i + 1], to_m));
    const double squared = (points_[i] + (arc_m - arcs_m_[i]) * along - point).squaredNorm();
    if (squared < best_squared) {
      best_squared = squared;
      best_m = arc_m;
    }
  }
  return best_m;
}

Polyline Polyline::Slice(double from_m, double to_m) const {
  Polyline slice(At(from_m), gauge_);
  for (int i = VertexBefore(from_m) + 1; i < std::ssize(points_) && arcs_m_[i] < to_m; ++i) {
    slice.Append(points_[i]);
  }
  slice.Append(At(to_m));
  return slice;
}

}  // namespace spanwise
