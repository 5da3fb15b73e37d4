#include "core/certificate/clearance.h"

#include <algorithm>
#include <array>

#include "core/map/chord.h"
#include "core/spline/basis.h"

namespace spanwise {
namespace {

// Without some give, no start that is too near could be proved to move away.
constexpr double kRecoverySlackM = 1e-4;
constexpr int kMaxHalvings = 12;

// Proves clearance piece by piece. A piece strays from its chord by at most |c″| · Δu² / 8.
class ClearanceWalk {
 public:
  ClearanceWalk(const World& world, double radius_m, const Vec3& start)
      : world_(world),
        radius_m_(radius_m),
        at_{0, start, world.Clearance(start, 2 * radius_m)},
        required_m_(std::clamp(at_.clearance_m - kRecoverySlackM, 0.0, radius_m)) {}

  Verdict Follow(const Span& span, double from_u, double to_u) {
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
    // Looks just far enough for two such balls to cover the chord. Less would only cost halvings.
    return {u, point,
            world_.Clearance(point, 1.05 * radius_m_ + bend_m + 0.6 * (point - at_.point).norm())};
  }

  Verdict Reach(const Span& span, double bend_m, const Sample& to, int splits) {
    const double du = to.u - at_.u;
    const double chord_m =
        ChordClearance(at_.clearance_m, to.clearance_m, (to.point - at_.point).norm());
    const bool still = bend_m == 0 && to.point == at_.point;
    if (still || chord_m - bend_m * du * du > required_m_) {
      at_ = to;
      if (at_.clearance_m >= radius_m_ + kRecoverySlackM) required_m_ = radius_m_;
      return {};
    }
    if (splits == kMaxHalvings || to.clearance_m < required_m_)
      return Failure(Violation::At(Violation::Kind::kClearance, span, to.u, to.clearance_m));
    if (Verdict clear = Reach(span, bend_m, Measure(span, at_.u + du / 2, bend_m), splits + 1);
        !clear)
      return clear;
    return Reach(span, bend_m, to, splits + 1);
  }

  World world_;
  double radius_m_;
  Sample at_;
  double required_m_;
};

}  // namespace

Verdict CheckClearance(std::span<const Span> spans, TimeNs from_ns, const World& world,
                       double radius_m) {
  if (spans.empty()) return {};
  from_ns = std::max(from_ns, spans.front().start_ns);
  ClearanceWalk walk(world, radius_m, Evaluate(spans, from_ns).position);
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const Span& span = spans[i];
    const TimeNs to_ns =
        i + 1 < spans.size() ? std::min(span.end_ns(), spans[i + 1].start_ns) : span.end_ns();
    if (to_ns <= from_ns) continue;
    const auto fraction = [&](TimeNs time_ns) {
      return std::max(ToSeconds(time_ns - span.start_ns) / ToSeconds(span.duration_ns), 0.0);
    };
    if (Verdict clear = walk.Follow(span, fraction(from_ns), fraction(to_ns)); !clear) return clear;
  }
  return {};
}

}  // namespace spanwise
