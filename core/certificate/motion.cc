#include "core/certificate/motion.h"

#include <algorithm>
#include <array>
#include <optional>

#include "core/spline/basis.h"

namespace spanwise {
namespace {

using Kind = Violation::Kind;
using Hull = Eigen::Matrix<double, kSpanPoints, 3>;

// Control points may be off by this much through rounding, at the largest coordinates.
constexpr double kRoundingM = 1e-7;
constexpr double kRoundingRad = 1e-7;
// How often a hull is halved before a curve that touches its bound is refused.
constexpr int kMaxSplits = 12;
// A start that is too fast gets this many times the shortest braking, after the spans that its
// control points have already decided.
constexpr double kBrakingTimes = 3;
constexpr int kBrakingLeadSpans = kSpanPoints - 1;

// The Bézier points of a derivative with respect to u. Positions are relative to the third point.
Hull HullOf(const Span& span, int order) {
  Hull points;
  for (int k = 0; k < kSpanPoints; ++k) points.row(k) = span.points[k] - span.points[2];
  return BezierMatrix(order).lazyProduct(points);
}

// Whether a Bézier curve of `count` points provably stays in the box, halving it where in doubt.
bool StaysWithin(Hull hull, int count, const Box& box, int splits = 0) {
  bool hull_inside = true;
  for (int k = 0; k < count; ++k) hull_inside &= box.Contains(hull.row(k), kRoundingM);
  if (hull_inside) return true;
  if (splits == kMaxSplits || !box.Contains(hull.row(0), kRoundingM) ||
      !box.Contains(hull.row(count - 1), kRoundingM)) {
    return false;
  }
  Hull first_half = hull;
  for (int round = 1; round < count; ++round) {
    for (int k = 0; k + round < count; ++k) hull.row(k) = (hull.row(k) + hull.row(k + 1)) / 2;
    first_half.row(round) = hull.row(0);
  }
  return StaysWithin(first_half, count, box, splits + 1) &&
         StaysWithin(hull, count, box, splits + 1);
}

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
    const bool finite =
        std::ranges::all_of(span.points, [](const Vec3& point) { return point.allFinite(); });
    if (!finite || span.duration_ns <= 0 || (before && before->end_ns() != span.start_ns)) {
      return Failure(Violation{Kind::kMalformed, span.start_ns});
    }
    const bool same_spline =
        before && before->duration_ns == span.duration_ns &&
        std::equal(span.points.begin(), span.points.end() - 1, before->points.begin() + 1);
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

Verdict CheckLimits(std::span<const Span> spans, const Limits& limits) {
  Vec3 allowed_m_s = Derivative(spans.front(), 1, 0).cwiseAbs().cwiseMax(limits.max_vel_m_s);
  const double excess_m_s = allowed_m_s.maxCoeff() - limits.max_vel_m_s;
  const double braking_s = excess_m_s / limits.max_acc_m_s2 +
                           std::sqrt(excess_m_s / limits.max_jerk_m_s3.value_or(kInfinity)) +
                           std::cbrt(excess_m_s / limits.max_snap_m_s4.value_or(kInfinity));
  const TimeNs legal_from_ns = spans.front().start_ns + ToNanos(kBrakingTimes * braking_s) +
                               kBrakingLeadSpans * spans.front().duration_ns;
  for (const Span& span : spans) {
    if (excess_m_s > 0) {
      allowed_m_s =
          allowed_m_s.cwiseMin(Derivative(span, 1, 0).cwiseAbs()).cwiseMax(limits.max_vel_m_s);
      if (span.start_ns >= legal_from_ns) allowed_m_s.setConstant(limits.max_vel_m_s);
    }
    double scale = 1;
    std::array<Vec3, kSpanPoints> differences = span.points;
#pragma GCC unroll 4
    for (int order = 1; order <= Limits::kMaxOrder; ++order) {
      scale *= ToSeconds(span.duration_ns);
      Differentiate(differences, kSpanPoints + 1 - order);
      const std::optional<double> limit = limits.OfOrder(order);
      if (!limit) continue;
      const Vec3 bound = scale * (order == 1 ? allowed_m_s : Vec3::Constant(*limit));
      Vec3 largest = Vec3::Zero();
      for (int k = 0; k < kSpanPoints - order; ++k)
        largest = largest.cwiseMax(differences[k].cwiseAbs());
      if ((largest.array() <= bound.array()).all()) continue;
      if (!StaysWithin(HullOf(span, order), kSpanPoints - order, {-bound, bound})) {
        return Failure(Violation::At(Kind::kLimit, span, 0, order));
      }
    }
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
    if (!StaysWithin(HullOf(span, 0), kSpanPoints,
                     {allowed.min - span.points[2], allowed.max - span.points[2]})) {
      return Failure(Violation::At(Kind::kFence, span, 0));
    }
  }
  return {};
}

}  // namespace spanwise
