// The space that has been seen to be free.
#pragma once

#include <deque>
#include <optional>

#include "core/map/view.h"

namespace spanwise {

// Keeps views rather than voxels. Taking in a scan then casts no rays, memory does not grow with
// the sensor's range, and old knowledge expires. Only the few metres that are about to be committed
// are ever asked about.
class SeenSpace {
 public:
  // A view is kept once it is this far from all the others, or turned.
  explicit SeenSpace(double view_spacing_m) : view_spacing_m_(view_spacing_m) {}

  void Add(View view);
  // Takes a ball to be free without having seen it.
  void Assume(const Ball& ball);
  void Clear();

  bool Contains(const Vec3& point) const;
  // Null before the first scan.
  const View* latest() const { return views_.empty() ? nullptr : &views_.front(); }
  std::int64_t bytes() const;

 private:
  double view_spacing_m_;
  std::deque<View> views_;  // Newest first.
  std::deque<Ball> assumed_;
};

}  // namespace spanwise
