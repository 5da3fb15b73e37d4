// Proves that a span, or a derivative of it, stays in a convex set.
#pragma once

#include "core/spline/basis.h"

namespace spanwise {

// Control points may be off by this much through rounding, at the largest coordinates.
inline constexpr double kRoundingM = 1e-7;

// The control points of a Bézier curve, one in each row. Their convex hull holds the curve.
using Hull = Eigen::Matrix<double, kSpanPoints, 3>;

// The Bézier points of a derivative with respect to u. Positions are relative to the third point.
inline Hull HullOf(const Span& span, int order) {
  Hull points;
  for (int k = 0; k < kSpanPoints; ++k) points.row(k) = span.points[k] - span.points[2];
  return BezierMatrix(order).lazyProduct(points);
}

// Whether a Bézier curve of `count` points provably stays in a convex set, for whose points
// `contains` is true. The curve is halved where its hull leaves that in doubt.
template <class Contains>
bool StaysWithin(Hull hull, int count, const Contains& contains, int splits = 0) {
  // After this many halvings, a curve that touches its bound is refused.
  constexpr int kMaxSplits = 12;
  bool hull_inside = true;
  for (int k = 0; k < count; ++k) hull_inside &= contains(hull.row(k));
  if (hull_inside) return true;
  if (splits == kMaxSplits || !contains(hull.row(0)) || !contains(hull.row(count - 1)))
    return false;
  Hull first_half = hull;
  for (int round = 1; round < count; ++round) {
    for (int k = 0; k + round < count; ++k) hull.row(k) = (hull.row(k) + hull.row(k + 1)) / 2;
    first_half.row(round) = hull.row(0);
  }
  return StaysWithin(first_half, count, contains, splits + 1) &&
         StaysWithin(hull, count, contains, splits + 1);
}

inline bool StaysInBox(const Hull& hull, int count, const Box& box) {
  return StaysWithin(hull, count,
                     [&](const Vec3& point) { return box.Contains(point, kRoundingM); });
}

}  // namespace spanwise
