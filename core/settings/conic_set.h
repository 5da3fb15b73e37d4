// The one shape that every true limit has: a ball, a cone or a half-space round the zero vector.
#pragma once

#include <algorithm>

#include "spanwise/geometry.h"

namespace spanwise {

// The vectors v with |axes ∘ (v − centre)| ≤ radius + slope · v, where ∘ multiplies axis by axis.
//
// The set is convex. It must have zero strictly inside it, so that it holds every scaled-down copy
// of itself: a motion that keeps a limit still keeps it when it is flown more slowly.
struct ConicSet {
  static ConicSet Ball(double radius, const Vec3& centre = Vec3::Zero()) {
    return {.centre = centre, .radius = radius};
  }
  // normal · v ≤ most.
  static ConicSet HalfSpace(const Vec3& normal, double most) {
    return {.axes = Vec3::Zero(), .radius = most, .slope = -normal};
  }
  // Opens upwards from an apex that lies `depth` below zero.
  static ConicSet UprightCone(double half_angle_rad, double depth) {
    const double tangent = std::tan(half_angle_rad);
    return {.axes = {1, 1, 0}, .radius = tangent * depth, .slope = {0, 0, tangent}};
  }

  ConicSet Scaled(double factor) const { return {axes, factor * centre, factor * radius, slope}; }

  // The right side less the left, which is negative outside the set.
  double Margin(const Vec3& v) const {
    return radius + slope.dot(v) - axes.cwiseProduct(v - centre).norm();
  }

  // The least factor by which the set must be scaled to hold `v`. It is 1 on the boundary, and 0 in
  // a direction in which the set has no end.
  double Gauge(const Vec3& v) const {
    const Vec3 point = axes.cwiseProduct(v);
    const Vec3 middle = axes.cwiseProduct(centre);
    const double rise = slope.dot(v);
    // The larger root of (factor · radius + rise)² = |point − factor · middle|².
    const double square = radius * radius - middle.squaredNorm();
    const double half = radius * rise + point.dot(middle);
    const double spread =
        (radius * point + rise * middle).squaredNorm() -
        (point.squaredNorm() * middle.squaredNorm() - point.dot(middle) * point.dot(middle));
    return std::max((std::sqrt(std::max(spread, 0.0)) - half) / square, 0.0);
  }

  Vec3 axes = Vec3::Ones();
  Vec3 centre = Vec3::Zero();
  double radius = 0;
  Vec3 slope = Vec3::Zero();
};

}  // namespace spanwise
