#include "spanwise/span.h"

#include <algorithm>

#include "core/spline/basis.h"

namespace spanwise {
namespace {

// The index of the span in force at `time_ns`, or −1 before the first.
std::ptrdiff_t SpanInForce(std::span<const Span> spans, TimeNs time_ns) {
  return std::ranges::upper_bound(spans, time_ns, {}, &Span::start_ns) - spans.begin() - 1;
}

}  // namespace

Vec3 Derivative(const Span& span, int order, double u) {
  // Relative to one control point, so that large coordinates cost no precision.
  const std::array<double, kSpanPoints> weights = BasisWeights(order, u);
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < kSpanPoints; ++k) sum += weights[k] * (span.points[k] - span.points[2]);
  if (order == 0) return span.points[2] + sum;
  double scale = 1;
  for (int i = 0; i < order; ++i) scale *= ToSeconds(span.duration_ns);
  return sum / scale;
}

Setpoint Evaluate(const Span& span, TimeNs time_ns) {
  const double u =
      static_cast<double>(time_ns - span.start_ns) / static_cast<double>(span.duration_ns);
  const double turn_rad = span.end_yaw_rad - span.start_yaw_rad;
  return {.position = Derivative(span, 0, u),
          .velocity = Derivative(span, 1, u),
          .acceleration = Derivative(span, 2, u),
          .jerk = Derivative(span, 3, u),
          .snap = Derivative(span, 4, u),
          .yaw_rad = span.start_yaw_rad + u * turn_rad,
          .yaw_rate_rad_s = turn_rad / ToSeconds(span.duration_ns)};
}

Setpoint Evaluate(std::span<const Span> spans, TimeNs time_ns) {
  const std::ptrdiff_t index = SpanInForce(spans, time_ns);
  if (index < 0) {
    const Span& first = spans.front();
    const Vec3 velocity = Derivative(first, 1, 0);
    const Vec3 acceleration = Derivative(first, 2, 0);
    const double time_s = ToSeconds(time_ns - first.start_ns);
    return {.position = Derivative(first, 0, 0) + time_s * (velocity + time_s / 2 * acceleration),
            .velocity = velocity + time_s * acceleration,
            .acceleration = acceleration,
            .yaw_rad = first.start_yaw_rad};
  }
  const Span& span = spans[index];
  if (time_ns < span.end_ns()) return Evaluate(span, time_ns);
  return {.position = Derivative(span, 0, 1), .yaw_rad = span.end_yaw_rad};
}

void Splice(std::span<const Span> spans, Trajectory& trajectory) {
  trajectory.resize(SpanInForce(trajectory, spans.front().start_ns - 1) + 1);
  trajectory.insert(trajectory.end(), spans.begin(), spans.end());
}

void DropBefore(TimeNs time_ns, Trajectory& trajectory) {
  const std::ptrdiff_t index = SpanInForce(trajectory, time_ns);
  if (index > 0) trajectory.erase(trajectory.begin(), trajectory.begin() + index);
}

}  // namespace spanwise
