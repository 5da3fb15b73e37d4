// The shape that movers are taken to have.
#pragma once

#include <algorithm>
#include <cmath>

#include "spanwise/geometry.h"

namespace spanwise {

// It stands upright.
struct Cylinder {
  // On all sides, or with a negative margin shrunk.
  Cylinder Grown(double by_m) const { return {centre, radius_m + by_m, half_height_m + by_m}; }
  Cylinder Moved(const Vec3& by) const { return {centre + by, radius_m, half_height_m}; }
  Ball Bounds() const { return {centre, std::hypot(radius_m, half_height_m)}; }

  bool Contains(const Vec3& point) const {
    return std::abs(point.z() - centre.z()) <= half_height_m && radius_m >= 0 &&
           (point - centre).head<2>().squaredNorm() <= radius_m * radius_m;
  }

  Vec3 centre = Vec3::Zero();
  double radius_m = 0;
  double half_height_m = 0;
};

}  // namespace spanwise
