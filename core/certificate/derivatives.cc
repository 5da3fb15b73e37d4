#include "core/certificate/derivatives.h"

#include <algorithm>
#include <array>
#include <vector>

#include "core/certificate/hull.h"

namespace spanwise {
namespace {

// The highest derivative that a measured state has, and so may start beyond its limit.
constexpr int kMeasuredOrder = 2;
// It gets this many times the shortest recovery, after the spans that its control points have
// already decided.
constexpr double kRecoveryTimes = 3;
constexpr int kRecoveryLeadSpans = kSpanPoints - 1;

// What one derivative is allowed as the spans go by.
class Allowance {
 public:
  Allowance(const Limits& limits, int order, const Span& first)
      : order_(order),
        limit_(limits.OfOrder(order).per_axis),
        box_(Vec3::Constant(limit_)),
        sets_(limits.OfOrder(order).Sets()),
        widenings_(sets_.size(), 1) {
    if (order > kMeasuredOrder) return;
    const Vec3 start = Derivative(first, order, 0);
    const double load = limits.OfOrder(order).Load(start);
    if (!(load > 1)) return;
    const Vec3 needed = (1 / load - 1) * start;
    double recovery_s = 0;
    for (int higher = order + 1; higher <= Limits::kMaxOrder; ++higher)
      recovery_s += std::pow(limits.OfOrder(higher).Load(needed), 1.0 / (higher - order));
    recovers_by_ns_ = first.start_ns + ToNanos(kRecoveryTimes * recovery_s) +
                      kRecoveryLeadSpans * first.duration_ns;
    box_.setConstant(kInfinity);
    std::ranges::fill(widenings_, kInfinity);
  }

  // `differences` are the control points of the derivative with respect to u, and `scale` is what
  // that multiplies the derivative by. Their hull is looser than the Bézier points', but costs
  // less.
  Verdict Check(const Span& span, std::span<const Vec3> differences, double scale) {
    if (recovers_by_ns_) Narrow(span);
    const int count = static_cast<int>(differences.size());
    const Vec3 most = scale * box_;
    Vec3 largest = Vec3::Zero();
    for (const Vec3& difference : differences) largest = largest.cwiseMax(difference.cwiseAbs());
    if (!(largest.array() <= most.array()).all() &&
        !StaysInBox(HullOf(span, order_), count, {-most, most})) {
      return Failure(Violation::At(Violation::Kind::kLimit, span, 0, order_));
    }
    for (std::size_t i = 0; i < sets_.size(); ++i) {
      const ConicSet set = sets_[i].set.Scaled(scale * widenings_[i]);
      const auto contains = [&](const Vec3& point) { return set.Margin(point) >= -kRoundingM; };
      if (std::ranges::all_of(differences, contains) ||
          StaysWithin(HullOf(span, order_), count, contains)) {
        continue;
      }
      Violation violation = Violation::At(Violation::Kind::kLimit, span, 0, order_);
      violation.true_limit = sets_[i].name;
      return Failure(violation);
    }
    return {};
  }

  bool is_unbounded() const { return limit_ == kInfinity && sets_.empty(); }

 private:
  // Keeps what has been regained by the start of the span.
  void Narrow(const Span& span) {
    const Vec3 excused =
        span.start_ns < *recovers_by_ns_ ? Derivative(span, order_, 0) : Vec3::Zero();
    box_ = box_.cwiseMin(excused.cwiseAbs()).cwiseMax(limit_);
    for (std::size_t i = 0; i < sets_.size(); ++i)
      widenings_[i] = std::clamp(sets_[i].set.Gauge(excused), 1.0, widenings_[i]);
  }

  int order_;
  double limit_;  // On each axis.
  Vec3 box_;
  std::vector<NamedSet> sets_;
  std::vector<double> widenings_;         // The factor by which each set is scaled.
  std::optional<TimeNs> recovers_by_ns_;  // Only if the start is beyond a limit.
};

}  // namespace

Verdict CheckLimits(std::span<const Span> spans, const Limits& limits) {
  const Span& first = spans.front();
  std::array<Allowance, Limits::kMaxOrder> allowances = {
      {{limits, 1, first}, {limits, 2, first}, {limits, 3, first}, {limits, 4, first}}};
  for (const Span& span : spans) {
    double scale = 1;
    std::array<Vec3, kSpanPoints> differences = span.points;
#pragma GCC unroll 4
    for (int order = 1; order <= Limits::kMaxOrder; ++order) {
      scale *= ToSeconds(span.duration_ns);
      Differentiate(differences, kSpanPoints + 1 - order);
      Allowance& allowance = allowances[order - 1];
      if (allowance.is_unbounded()) continue;
      const auto points = std::span(differences).first(kSpanPoints - order);
      if (Verdict kept = allowance.Check(span, points, scale); !kept) return kept;
    }
  }
  return {};
}

}  // namespace spanwise
