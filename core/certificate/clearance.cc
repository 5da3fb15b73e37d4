#include "core/certificate/clearance.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "core/certificate/flown_part.h"
#include "core/map/chord.h"
#include "core/spline/basis.h"

namespace spanwise {
namespace {

// Without some give, no start that is too near could be proved to move away.
constexpr double kRecoverySlackM = 1e-4;
// A curve that has yet to regain the radius is measured at least this often, and may fall back by
// as much from the best that it has had. In radii.
constexpr double kRecoveryStepRadii = 0.015;
constexpr int kMaxHalvings = 12;
// A run of spans is tried as one chord, of up to about this many radii and this many spans. A
// longer one needs queries that look further, and is mostly halved all the same.
constexpr double kRunRadii = 3;
constexpr std::size_t kMaxRunSpans = 16;
// How much further a query looks than two equal balls must reach to cover a run's chord.
constexpr double kRunReachSpare = 1.15;

struct Sample {
  double u;
  Vec3 point;
  double clearance_m;
};

// The part of a span that is flown.
struct Piece {
  const Span* span;
  double from_u, to_u;
  double bend_m;
  Vec3 end;
};

// The same as Derivative(span, 0, 1).
Vec3 EndOf(const Span& span) {
  static const std::array<double, kSpanPoints> kWeights = BasisWeights(0, 1);
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < kSpanPoints; ++k) sum += kWeights[k] * (span.points[k] - span.points[2]);
  return span.points[2] + sum;
}

// No point of a run that begins at `start` is further than this from the run's chord. Each piece is
// within its bend of its own chord, which is nowhere further off than at one of its ends.
double StrayOf(const Vec3& start, std::span<const Piece> run) {
  const Vec3 chord = run.back().end - start;
  const double inverse = 1 / std::max(chord.squaredNorm(), 1e-24);
  double squared_m2 = 0;
  double bend_m = 0;
  for (const Piece& piece : run) {
    const Vec3 offset = piece.end - start;
    const double along = std::clamp(offset.dot(chord) * inverse, 0.0, 1.0);
    squared_m2 = std::max(squared_m2, (offset - along * chord).squaredNorm());
    bend_m = std::max(bend_m, piece.bend_m);
  }
  return std::sqrt(squared_m2) + bend_m;
}

// The distance to the obstacles of a world.
struct Obstacles {
  double Clearance(const Vec3& point, double max_m) const { return world.Clearance(point, max_m); }
  double LeastOnChord(const Sample& a, const Sample& b) const {
    return ChordClearance(a.clearance_m, b.clearance_m, (b.point - a.point).norm());
  }

  World world;
};

// The distance to one keep-out, which is negative inside it.
struct KeepOutDepth {
  // How far the point lies beyond each face: first the low ones, and then the high.
  Eigen::Array<double, 6, 1> Beyond(const Vec3& point) const {
    return (Eigen::Array<double, 6, 1>() << box.min - point, point - box.max).finished();
  }
  double Clearance(const Vec3& point, double /*max_m*/) const {
    return box.Contains(point) ? Beyond(point).maxCoeff() : (point - box.Clamp(point)).norm();
  }
  double LeastOnChord(const Sample& a, const Sample& b) const {
    const double by_face_m = Beyond(a.point).min(Beyond(b.point)).maxCoeff();
    if (std::min(a.clearance_m, b.clearance_m) <= 0) return by_face_m;
    return std::max(by_face_m,
                    ChordClearance(a.clearance_m, b.clearance_m, (b.point - a.point).norm()));
  }

  Box box;
};

// Proves the clearance of a chord, less what the curve strays from it, and halves whatever that
// leaves in doubt. Within a span, the curve strays by at most |c″| · Δu² / 8.
template <class Field>
class ClearanceWalk {
 public:
  // No start is owed less than `least_m`.
  ClearanceWalk(const Field& field, double radius_m, const Vec3& start, double least_m)
      : field_(field),
        radius_m_(radius_m),
        at_{0, start, field.Clearance(start, 2 * radius_m)},
        owed_m_(std::clamp(at_.clearance_m - kRecoverySlackM, least_m, radius_m)) {}

  // From `from_ns`, which is when the curve is at the walk's start.
  Verdict Follow(std::span<const Span> spans, TimeNs from_ns) {
    std::array<Piece, kMaxRunSpans> run;
    std::size_t count = 0;
    for (std::size_t i = 0; i < spans.size(); ++i) {
      const Span& span = spans[i];
      const std::optional<FlownPart> part = FlownPartOf(spans, i, from_ns);
      if (!part) continue;
      const double to_u = part->to_u;
      const Vec3 end = to_u == 1 ? EndOf(span) : Derivative(span, 0, to_u);
      run[count++] = {&span, part->from_u, to_u, BendOf(span), end};
      // What is owed may rise with each span until the radius is regained.
      if (owed_m_ == radius_m_ && count < kMaxRunSpans &&
          (end - at_.point).squaredNorm() < std::pow(kRunRadii * radius_m_, 2)) {
        continue;
      }
      if (Verdict clear = Cover(std::span(run).first(std::exchange(count, 0))); !clear)
        return clear;
    }
    return count > 0 ? Cover(std::span(run).first(count)) : Verdict();
  }

 private:
  // `to` is the end of the run, if that has been measured.
  Verdict Cover(std::span<const Piece> run, std::optional<Sample> to = {}) {
    const Piece& last = run.back();
    if (run.size() == 1) {
      at_.u = last.from_u;
      return Reach(*last.span, last.bend_m, to ? *to : Measure(last.to_u, last.end, last.bend_m),
                   0);
    }
    const double stray_m = StrayOf(at_.point, run);
    if (!to) {
      const double reach_m =
          std::sqrt(std::pow(radius_m_ + stray_m, 2) + (last.end - at_.point).squaredNorm() / 4);
      to = {last.to_u, last.end, field_.Clearance(last.end, kRunReachSpare * reach_m)};
    }
    if (field_.LeastOnChord(at_, *to) - stray_m > owed_m_) {
      at_ = *to;
      return {};
    }
    const std::size_t half = run.size() / 2;
    if (Verdict clear = Cover(run.first(half)); !clear) return clear;
    return Cover(run.subspan(half), to);
  }

  Sample Measure(double u, const Vec3& point, double bend_m) const {
    // Looks just far enough for two such balls to cover the chord. Less would only cost halvings.
    return {u, point,
            field_.Clearance(point, 1.05 * radius_m_ + bend_m + 0.6 * (point - at_.point).norm())};
  }

  Verdict Reach(const Span& span, double bend_m, const Sample& to, int halvings) {
    const double du = to.u - at_.u;
    const double stray_m = bend_m * du * du;
    const double step_m = kRecoveryStepRadii * radius_m_;
    // A long piece could regain clearance and lose it again unnoticed.
    const bool is_fine = owed_m_ == radius_m_ || halvings == kMaxHalvings ||
                         (to.point - at_.point).norm() + 2 * stray_m <= step_m;
    const bool still = bend_m == 0 && to.point == at_.point;
    if (still || (is_fine && field_.LeastOnChord(at_, to) - stray_m > owed_m_)) {
      at_ = to;
      owed_m_ = at_.clearance_m >= radius_m_ + kRecoverySlackM
                    ? radius_m_
                    : std::max(owed_m_, at_.clearance_m - step_m);
      return {};
    }
    if (halvings == kMaxHalvings || to.clearance_m < owed_m_)
      return Failure(
          Violation::At(Violation::Kind::kClearance, span, to.u, std::max(to.clearance_m, 0.0)));
    const double u = at_.u + du / 2;
    const Sample middle = Measure(u, Derivative(span, 0, u), bend_m);
    if (Verdict clear = Reach(span, bend_m, middle, halvings + 1); !clear) return clear;
    return Reach(span, bend_m, to, halvings + 1);
  }

  Field field_;
  double radius_m_;
  Sample at_;
  double owed_m_;  // It never falls.
};

}  // namespace

Verdict CheckClearance(std::span<const Span> spans, TimeNs from_ns, const World& world,
                       double radius_m) {
  if (spans.empty()) return {};
  from_ns = std::max(from_ns, spans.front().start_ns);
  const Vec3 start = Evaluate(spans, from_ns).position;
  // A keep-out round the start has a walk of its own, so that it excuses no other obstacle.
  Verdict verdict =
      ClearanceWalk(Obstacles{world.Leaving(start)}, radius_m, start, 0).Follow(spans, from_ns);
  for (const Box& box : world.KeepOutsAround(start)) {
    const Verdict leaves =
        ClearanceWalk(KeepOutDepth{box}, radius_m, start, -kInfinity).Follow(spans, from_ns);
    if (!leaves && (verdict || leaves.error().time_ns < verdict.error().time_ns)) verdict = leaves;
  }
  return verdict;
}

}  // namespace spanwise
