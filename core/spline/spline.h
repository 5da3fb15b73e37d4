// A uniform quintic B-spline as the planner works on it: one list of control points.
#pragma once

#include <vector>

#include "spanwise/span.h"

namespace spanwise {

// This many control points fix the position and four derivatives at a knot.
inline constexpr int kKnotPoints = kSpanPoints - 1;

// Span i has points i to i + 5, and knot i lies near point i + 2. A spline of only five points has
// no span, and stands for a state: it is the head from which a plan grows.
struct Spline {
  TimeNs start_ns = 0;
  TimeNs dt_ns = 0;
  std::vector<Vec3> points;

  // The head that has the setpoint's position and four derivatives.
  static Spline Head(const Setpoint& setpoint, TimeNs start_ns, TimeNs dt_ns);
  // The head at the start of a span.
  static Spline Head(const Span& span);
  Spline HeadAt(int knot) const;

  int span_count() const { return static_cast<int>(points.size()) - kKnotPoints; }
  double dt_s() const { return ToSeconds(dt_ns); }
  TimeNs KnotTime(int knot) const { return start_ns + knot * dt_ns; }
  TimeNs end_ns() const { return KnotTime(span_count()); }
  Vec3 LastStep() const { return points.back() - points[points.size() - 2]; }
  void AppendStep(const Vec3& step) { points.push_back(Vec3(points.back() + step)); }
  bool StartsAtRest() const;
  bool EndsAtRest() const;
  // Repeats the last point until the spline ends at rest there, and has a span.
  void Settle();

  // The position after `knots` spans, held at either end. The spline must have a span.
  Vec3 At(double knots) const;
  Span SpanAt(int index) const;
  // The spans from `first` on, with no yaw.
  Trajectory Spans(int first = 0) const;
};

}  // namespace spanwise
