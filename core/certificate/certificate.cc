#include "core/certificate/certificate.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_format.h"
#include "core/map/chord.h"
#include "core/settings/checks.h"
#include "core/spline/basis.h"

namespace spanwise {
namespace {

using Kind = Violation::Kind;
using Hull = Eigen::Matrix<double, kSpanPoints, 3>;

// Control points may be off by this much through rounding, at the largest coordinates.
constexpr double kRoundingM = 1e-7;
// Without some give, no start that is too near could be proved to move away.
constexpr double kRecoverySlackM = 1e-4;
constexpr int kMaxSplits = 12;

// The Bézier points of a derivative with respect to u. Positions are relative to the third point.
Hull HullOf(const Span& span, int order) {
  Hull points;
  for (int k = 0; k < kSpanPoints; ++k) points.row(k) = span.points[k] - span.points[2];
  return BezierMatrix(order).lazyProduct(points);
}

// Turns the first `count` control points of a derivative into the one fewer of the next. Their hull
// holds that derivative too. It is looser than the Bézier points', but costs far less.
void Differentiate(std::array<Vec3, kSpanPoints>& points, int count) {
  for (int k = 0; k + 1 < count; ++k) points[k] = points[k + 1] - points[k];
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

Violation ViolationAt(Kind kind, const Span& span, double u, double value) {
  return {kind, span.start_ns + ToNanos(u * ToSeconds(span.duration_ns)), Derivative(span, 0, u),
          value};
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

std::optional<Violation> CheckJoints(std::span<const Span> spans, const Setpoint& from,
                                     int smoothness) {
  const Span* before = nullptr;
  for (const Span& span : spans) {
    const bool finite =
        std::ranges::all_of(span.points, [](const Vec3& point) { return point.allFinite(); });
    if (!finite || span.duration_ns <= 0 || (before && before->end_ns() != span.start_ns)) {
      return Violation{Kind::kMalformed, span.start_ns};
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
        return ViolationAt(Kind::kJump, span, 0, *order);
      }
    }
    before = &span;
  }
  const Span& last = spans.back();
  const Setpoint end = Evaluate(last, last.end_ns());
  if (const auto order =
          FirstJump(end, {.position = end.position}, 4, ToSeconds(last.duration_ns))) {
    return ViolationAt(Kind::kNotAtRest, last, 1, *order);
  }
  return std::nullopt;
}

std::optional<Violation> CheckLimits(std::span<const Span> spans, const Settings& settings) {
  const std::array<std::optional<double>, 4> limits = {
      settings.max_vel_m_s, settings.max_acc_m_s2, settings.max_jerk_m_s3, settings.max_snap_m_s4};
  Vec3 allowed_m_s = Derivative(spans.front(), 1, 0).cwiseAbs().cwiseMax(settings.max_vel_m_s);
  const double excess_m_s = allowed_m_s.maxCoeff() - settings.max_vel_m_s;
  const double braking_s = excess_m_s / settings.max_acc_m_s2 +
                           std::sqrt(excess_m_s / settings.max_jerk_m_s3.value_or(kInfinity)) +
                           std::cbrt(excess_m_s / settings.max_snap_m_s4.value_or(kInfinity));
  const TimeNs legal_from_ns =
      spans.front().start_ns + ToNanos(3 * braking_s) + 5 * spans.front().duration_ns;
  for (const Span& span : spans) {
    if (excess_m_s > 0) {
      allowed_m_s =
          allowed_m_s.cwiseMin(Derivative(span, 1, 0).cwiseAbs()).cwiseMax(settings.max_vel_m_s);
      if (span.start_ns >= legal_from_ns) allowed_m_s.setConstant(settings.max_vel_m_s);
    }
    double scale = 1;
    std::array<Vec3, kSpanPoints> differences = span.points;
#pragma GCC unroll 4
    for (int order = 1; order <= 4; ++order) {
      scale *= ToSeconds(span.duration_ns);
      Differentiate(differences, kSpanPoints + 1 - order);
      const std::optional<double>& limit = limits[order - 1];
      if (!limit) continue;
      const Vec3 bound = scale * (order == 1 ? allowed_m_s : Vec3::Constant(*limit));
      Vec3 largest = Vec3::Zero();
      for (int k = 0; k < kSpanPoints - order; ++k)
        largest = largest.cwiseMax(differences[k].cwiseAbs());
      if ((largest.array() <= bound.array()).all()) continue;
      if (!StaysWithin(HullOf(span, order), kSpanPoints - order, {-bound, bound})) {
        return ViolationAt(Kind::kLimit, span, 0, order);
      }
    }
  }
  return std::nullopt;
}

std::optional<Violation> CheckFence(std::span<const Span> spans, const Box& fence) {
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
      return ViolationAt(Kind::kFence, span, 0, 0);
    }
  }
  return std::nullopt;
}

// Proves clearance piece by piece. A piece strays from its chord by at most |c″| · Δu² / 8.
class ClearanceWalk {
 public:
  ClearanceWalk(const Map& map, double radius_m, const Vec3& start)
      : map_(map),
        radius_m_(radius_m),
        at_{0, start, map.Clearance(start, 2 * radius_m)},
        required_m_(std::clamp(at_.clearance_m - kRecoverySlackM, 0.0, radius_m)) {}

  std::optional<Violation> Follow(const Span& span, double from_u, double to_u) {
    at_.u = from_u;
    std::array<Vec3, kSpanPoints> differences = span.points;
    Differentiate(differences, kSpanPoints);
    Differentiate(differences, kSpanPoints - 1);
    double squared = 0;
    for (int k = 0; k < kSpanPoints - 2; ++k)
      squared = std::max(squared, differences[k].squaredNorm());
    const double bend_m = std::sqrt(squared) / 8;
    return Reach(span, bend_m, Measure(span, to_u, bend_m), 0);
  }

 private:
  struct Sample {
    double u;
    Vec3 point;
    double clearance_m;
  };

  Sample Measure(const Span& span, double u, double bend_m) const {
    const Vec3 point = Derivative(span, 0, u);
    return {u, point,
            map_.Clearance(point, 1.05 * radius_m_ + bend_m + 0.6 * (point - at_.point).norm())};
  }

  std::optional<Violation> Reach(const Span& span, double bend_m, const Sample& to, int splits) {
    const double du = to.u - at_.u;
    const double chord_m =
        ChordClearance(at_.clearance_m, to.clearance_m, (to.point - at_.point).norm());
    const bool still = bend_m == 0 && to.point == at_.point;
    if (still || chord_m - bend_m * du * du > required_m_) {
      at_ = to;
      if (at_.clearance_m >= radius_m_ + kRecoverySlackM) required_m_ = radius_m_;
      return std::nullopt;
    }
    if (splits == kMaxSplits || to.clearance_m < required_m_)
      return ViolationAt(Kind::kClearance, span, to.u, to.clearance_m);
    if (auto violation = Reach(span, bend_m, Measure(span, at_.u + du / 2, bend_m), splits + 1))
      return violation;
    return Reach(span, bend_m, to, splits + 1);
  }

  const Map& map_;
  double radius_m_;
  Sample at_;
  double required_m_;
};

}  // namespace

std::string Describe(const Violation& violation) {
  static constexpr std::array kDerivatives = {"position", "velocity", "acceleration", "jerk",
                                              "snap"};
  const auto derivative = [&] { return kDerivatives.at(static_cast<int>(violation.value)); };
  const std::string place = Describe(violation.position);
  switch (violation.kind) {
    case Kind::kMalformed:
      break;
    case Kind::kJump:
      return absl::StrFormat("the %s jumps at %s", derivative(), place);
    case Kind::kLimit:
      return absl::StrFormat("the %s is over its limit at %s", derivative(), place);
    case Kind::kFence:
      return absl::StrFormat("it leaves the fence near %s", place);
    case Kind::kClearance:
      return absl::StrFormat("an obstacle is %.2f m from %s", violation.value, place);
    case Kind::kNotAtRest:
      return absl::StrFormat("it ends at %s without coming to rest", place);
  }
  return "its spans are missing, not finite or not contiguous";
}

std::optional<Violation> CertifyMotion(std::span<const Span> spans, const Setpoint& from,
                                       int smoothness, const Settings& settings) {
  if (spans.empty()) return Violation{Kind::kMalformed};
  if (auto violation = CheckJoints(spans, from, smoothness)) return violation;
  return CheckLimits(spans, settings);
}

std::optional<Violation> CertifyClearance(std::span<const Span> spans, TimeNs from_ns,
                                          const Map& map, double radius_m) {
  if (spans.empty()) return std::nullopt;
  from_ns = std::max(from_ns, spans.front().start_ns);
  ClearanceWalk walk(map, radius_m, Evaluate(spans, from_ns).position);
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const Span& span = spans[i];
    const TimeNs to_ns =
        i + 1 < spans.size() ? std::min(span.end_ns(), spans[i + 1].start_ns) : span.end_ns();
    if (to_ns <= from_ns) continue;
    const auto fraction = [&](TimeNs time_ns) {
      return std::max(ToSeconds(time_ns - span.start_ns) / ToSeconds(span.duration_ns), 0.0);
    };
    if (auto violation = walk.Follow(span, fraction(from_ns), fraction(to_ns))) return violation;
  }
  return std::nullopt;
}

std::optional<Violation> Certify(std::span<const Span> spans, const Setpoint& from, int smoothness,
                                 const Map& map, const Settings& settings) {
  if (auto violation = CertifyMotion(spans, from, smoothness, settings)) return violation;
  if (auto violation = CheckFence(spans, settings.fence)) return violation;
  return CertifyClearance(spans, spans.front().start_ns, map, settings.radius_m);
}

}  // namespace spanwise
