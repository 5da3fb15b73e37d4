#include "core/certificate/movers.h"

#include "core/certificate/flown_part.h"
#include "core/spline/basis.h"

namespace spanwise {
namespace {

// After this many halvings of a span, what is still in doubt is refused.
constexpr int kMostMoverHalvings = 9;
// This near to a cylinder, the way to it has no direction, and only its axis counts.
constexpr double kTouchingM = 0.01;

// Proves one span against movers, by halving it where the bounds leave a doubt.
class SpanPassing {
 public:
  SpanPassing(const Span& span, const MoverRules& rules)
      : span_(span),
        rules_(rules),
        duration_s_(ToSeconds(span.duration_ns)),
        acc_m_s2_(8 * BendOf(span) / (duration_s_ * duration_s_)) {}

  // A piece of the span, with bounds on how far its motion differs from that at its middle.
  struct Piece {
    double from_u, to_u;
    Vec3 position, velocity;
    double half_s;
  };

  Piece Cut(double from_u, double to_u) const {
    const double u = (from_u + to_u) / 2;
    return {from_u, to_u, Derivative(span_, 0, u), Derivative(span_, 1, u),
            (to_u - from_u) / 2 * duration_s_};
  }

  // The fraction of the span at which the piece first fails, if it does.
  std::optional<double> FindEntry(const Piece& piece, const Mover& mover, int halvings = 0) const {
    const double u = (piece.from_u + piece.to_u) / 2;
    const double age_s = ToSeconds(span_.start_ns - mover.stamp_ns) + u * duration_s_;
    const Vec3 offset = mover.position + age_s * mover.velocity - piece.position;
    const double change_m_s = acc_m_s2_ * piece.half_s;
    // The offset moves by no more than this, and so do the ways to the cylinder and its axis.
    const double shift_m = ((mover.velocity - piece.velocity).norm() + change_m_s) * piece.half_s;
    const Vec3 to_body = rules_.ToBody(mover, offset);
    const double speed_m_s = piece.velocity.norm();
    if (to_body.norm() - shift_m > rules_.keep_m + rules_.Growth(mover, age_s + piece.half_s) ||
        speed_m_s + change_m_s <= rules_.resting_m_s)
      return std::nullopt;

    const auto never_closes = [&](const Vec3& way) {
      const double length_m = way.norm();
      return piece.velocity.dot(way) + speed_m_s * shift_m + change_m_s * (length_m + shift_m) <=
             rules_.resting_m_s * std::max(length_m - shift_m, 0.0);
    };
    if (never_closes(rules_.ToAxis(mover, offset)) &&
        (to_body.norm() + shift_m < kTouchingM || never_closes(to_body)))
      return std::nullopt;
    if (halvings == kMostMoverHalvings) return piece.from_u;
    if (const auto entry = FindEntry(Cut(piece.from_u, u), mover, halvings + 1)) return entry;
    return FindEntry(Cut(u, piece.to_u), mover, halvings + 1);
  }

 private:
  const Span& span_;
  const MoverRules& rules_;
  double duration_s_;
  double acc_m_s2_;  // At most.
};

}  // namespace

Verdict CheckMovers(std::span<const Span> spans, TimeNs from_ns, std::span<const Mover> movers,
                    const MoverRules& rules) {
  if (movers.empty()) return {};
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const Span& span = spans[i];
    const std::optional<FlownPart> part = FlownPartOf(spans, i, from_ns);
    if (!part) continue;
    const SpanPassing passing(span, rules);
    const SpanPassing::Piece whole = passing.Cut(part->from_u, part->to_u);
    const Mover* first = nullptr;
    double first_u = kInfinity;
    for (const Mover& mover : movers) {
      if (const auto u = passing.FindEntry(whole, mover); u && *u < first_u) {
        first = &mover;
        first_u = *u;
      }
    }
    if (first == nullptr) continue;
    Violation violation = Violation::At(Violation::Kind::kMover, span, first_u);
    violation.mover = first->id;
    return Failure(std::move(violation));
  }
  return {};
}

}  // namespace spanwise
