// The part of a ray that lies inside a convex shape.
#pragma once

#include <algorithm>
#include <cmath>

#include "spanwise/geometry.h"

namespace spanwise::sim {

// A range of t along `origin + t * direction`. Each call narrows it.
struct Interval {
  double enter = 0;
  double leave = kInfinity;

  bool empty() const { return enter > leave; }

  // Keeps the part where one coordinate is within ±half.
  void ClipToSlab(double origin, double direction, double half) {
    if (direction == 0) {
      if (std::abs(origin) > half) leave = -kInfinity;
      return;
    }
    const double a = (-half - origin) / direction;
    const double b = (half - origin) / direction;
    enter = std::max(enter, std::min(a, b));
    leave = std::min(leave, std::max(a, b));
  }

  // Keeps the part where two coordinates are within a circle about zero.
  void ClipToCircle(const Eigen::Vector2d& origin, const Eigen::Vector2d& direction,
                    double radius) {
    const double a = direction.squaredNorm();
    const double b = origin.dot(direction);
    const double c = origin.squaredNorm() - radius * radius;
    const double discriminant = b * b - a * c;
    if (a == 0 ? c > 0 : discriminant < 0) {
      leave = -kInfinity;
    } else if (a > 0) {
      const double root = std::sqrt(discriminant);
      enter = std::max(enter, (-b - root) / a);
      leave = std::min(leave, (-b + root) / a);
    }
  }
};

}  // namespace spanwise::sim
