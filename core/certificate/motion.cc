#include "core/certificate/motion.h"

#include <algorithm>
#include <array>
#include <optional>

#include "core/certificate/derivatives.h"
#include "core/certificate/hull.h"

namespace spanwise {
namespace {

using Kind = Violation::Kind;

constexpr double kRoundingRad = 1e-7;

// The lowest order, up to `smoothness`, in which the two differ.
std::optional<int> FirstJump(const Setpoint& a, const Setpoint& b, int smoothness, double dt_s) {
  const std::array<Vec3, 5> gaps = {a.position - b.position, a.velocity - b.velocity,
                                    a.acceleration - b.acceleration, a.jerk - b.jerk,
                                    a.snap - b.snap};
  double tolerance = 10 * kRoundingM;
  for (int order = 0; order <= smoothness; ++order, tolerance /= dt_s) {
    if (!(gaps[order].norm() <= tolerance)) return order;
  }
  return std::nullopt;
}

Verdict CheckJoints(std::span<const Span> spans, const Setpoint& from, int smoothness) {
  const Span* before = nullptr;
  for (const Span& span : spans) {
    // Each point that a span shares with the one before has been checked.
    const bool same_spline =
        before && before->duration_ns == span.duration_ns &&
        std::equal(span.points.begin(), span.points.end() - 1, before->points.begin() + 1);
    const bool finite =
        std::all_of(same_spline ? span.points.end() - 1 : span.points.begin(), span.points.end(),
                    [](const Vec3& point) { return point.allFinite(); });
    if (!finite || span.duration_ns <= 0 || (before && before->end_ns() != span.start_ns)) {
      return Failure(Violation{Kind::kMalformed, span.start_ns});
    }
    if (!same_spline) {
      const TimeNs dt_ns =
          std::min(span.duration_ns, before ? before->duration_ns : span.duration_ns);
      if (const auto order =
              FirstJump(before ? Evaluate(*before, span.start_ns) : from,
                        Evaluate(span, span.start_ns), before ? 4 : smoothness, ToSeconds(dt_ns))) {
        return Failure(Violation::At(Kind::kJump, span, 0, *order));
      }
    }
    before = &span;
  }
  const Span& last = spans.back();
  const Setpoint end = Evaluate(last, last.end_ns());
  if (const auto order =
          FirstJump(end, {.position = end.position}, 4, ToSeconds(last.duration_ns))) {
    return Failure(Violation::At(Kind::kNotAtRest, last, 1, *order));
  }
  return {};
}

Verdict CheckYaw(std::span<const Span> spans, double from_rad, double max_rate_rad_s) {
  for (const Span& span : spans) {
    const double most_rad = max_rate_rad_s * ToSeconds(span.duration_ns) + kRoundingRad;
    if (!(std::abs(span.start_yaw_rad - from_rad) <= kRoundingRad) ||
        !(std::abs(span.end_yaw_rad - span.start_yaw_rad) <= most_rad)) {
      return Failure(Violation::At(Kind::kYaw, span, 0));
    }
    from_rad = span.end_yaw_rad;
  }
  return {};
}

}  // namespace

Verdict CheckMotion(std::span<const Span> spans, const Setpoint& from, Continuity continuity,
                    const Limits& limits) {
  if (spans.empty()) return Failure(Violation{Kind::kMalformed});
  Verdict verdict = CheckJoints(spans, from, static_cast<int>(continuity));
  if (verdict) verdict = CheckLimits(spans, limits);
  if (verdict) verdict = CheckYaw(spans, from.yaw_rad, limits.max_yaw_rate_rad_s);
  return verdict;
}

Verdict CheckFence(std::span<const Span> spans, const Box& fence) {
  Box allowed;
  for (const Span& span : spans) {
    if (std::ranges::all_of(span.points,
                            [&](const Vec3& point) { return fence.Contains(point); })) {
      allowed = fence;
      continue;
    }
    const Vec3 start = Derivative(span, 0, 0);
    // Shrinks back to the fence once the curve is inside it.
    if (&span == spans.data() || fence.Contains(start)) {
      allowed = {fence.min.cwiseMin(start), fence.max.cwiseMax(start)};
    }
    if (!StaysInBox(HullOf(span, 0), kSpanPoints,
                    {allowed.min - span.points[2], allowed.max - span.points[2]})) {
      return Failure(Violation::At(Kind::kFence, span, 0));
    }
  }
  return {};
}

}  // namespace spanwise
