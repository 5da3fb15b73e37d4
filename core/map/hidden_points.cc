#include "core/map/hidden_points.h"

namespace spanwise {

void HiddenPoints::Add(const Vec3& point) {
  constexpr std::size_t kMaxPoints = 64;
  if (points_.size() == kMaxPoints) points_.erase(points_.begin());
  points_.push_back(point);
  ++additions_;
}

void HiddenPoints::RemoveSeen(const View& view) {
  removals_ += std::erase_if(points_, [&](const Vec3& point) { return view.Sees(point); });
}

void HiddenPoints::Clear() {
  removals_ += points_.size();
  points_.clear();
}

void HiddenPoints::FindNearest(const Vec3& point, Nearest& nearest) const {
  for (const Vec3& hidden : points_) {
    const double distance_m = (point - hidden).norm();
    if (distance_m < nearest.distance_m) nearest = {distance_m, hidden, true};
  }
}

}  // namespace spanwise
