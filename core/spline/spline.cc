#include "core/spline/spline.h"

#include <algorithm>

#include "core/spline/basis.h"

namespace spanwise {

Spline Spline::Head(const Setpoint& setpoint, TimeNs start_ns, TimeNs dt_ns) {
  // Each power of time has control points that are a polynomial in their index (Marsden's
  // identity).
  const double dt = ToSeconds(dt_ns);
  Spline head = {start_ns, dt_ns};
  for (const double k : {-2, -1, 0, 1, 2}) {
    const Vec3 offset = setpoint.velocity * dt * k +
                        setpoint.acceleration * std::pow(dt, 2) * (k * k - 0.5) / 2 +
                        setpoint.jerk * std::pow(dt, 3) * k * (k * k - 1.5) / 6 +
                        setpoint.snap * std::pow(dt, 4) * (k * k * (k * k - 3) + 0.8) / 24;
    head.points.emplace_back(setpoint.position + offset);
  }
  return head;
}

Spline Spline::Head(const Span& span) {
  return {span.start_ns, span.duration_ns, {span.points.begin(), span.points.end() - 1}};
}

Spline Spline::HeadAt(int knot) const {
  return {KnotTime(knot), dt_ns, {points.begin() + knot, points.begin() + knot + kKnotPoints}};
}

bool Spline::StartsAtRest() const {
  return std::all_of(points.begin(), points.begin() + kKnotPoints,
                     [&](const Vec3& point) { return point == points.front(); });
}

bool Spline::EndsAtRest() const {
  return std::all_of(points.end() - kKnotPoints, points.end(),
                     [&](const Vec3& point) { return point == points.back(); });
}

void Spline::Settle() {
  const Vec3 last = points.back();
  while (span_count() == 0 || !EndsAtRest()) points.push_back(last);
}

Vec3 Spline::At(double knots) const {
  const int index = static_cast<int>(std::clamp<double>(knots, 0, span_count() - 1));
  const auto weights = BasisWeights(0, std::clamp(knots - index, 0.0, 1.0));
  Vec3 offset = Vec3::Zero();
  for (int k = 0; k < kSpanPoints; ++k)
    offset += weights[k] * (points[index + k] - points[index + 2]);
  return points[index + 2] + offset;
}

Span Spline::SpanAt(int index) const {
  Span span = {KnotTime(index), dt_ns};
  std::copy_n(points.begin() + index, kSpanPoints, span.points.begin());
  return span;
}

Trajectory Spline::Spans(int first) const {
  Trajectory spans;
  spans.reserve(std::max(span_count() - first, 0));
  for (int index = first; index < span_count(); ++index) spans.push_back(SpanAt(index));
  return spans;
}

}  // namespace spanwise
