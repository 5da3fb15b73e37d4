#include "core/replan/commitment.h"

#include <algorithm>

#include "core/certificate/unseen.h"
#include "core/plan/braking.h"

namespace spanwise {
namespace {

bool IsStill(const Span& span) {
  return std::ranges::all_of(span.points,
                             [&](const Vec3& point) { return point == span.points[0]; });
}

}  // namespace

Takeover FindTakeover(const Trajectory& held, TimeNs earliest_ns, TimeNs dt_ns) {
  const auto next = std::ranges::lower_bound(held, earliest_ns, {}, &Span::start_ns);
  const bool still_before =
      next == held.begin() || next[-1].end_ns() <= earliest_ns || IsStill(next[-1]);
  TimeNs time_ns = earliest_ns;
  if (!still_before || !std::all_of(next, held.end(), IsStill)) {
    if (next != held.end()) return {Spline::Head(*next), Evaluate(*next, next->start_ns)};
    time_ns = held.back().end_ns();
  }
  const Setpoint rest = {.position = Derivative(held.back(), 0, 1),
                         .yaw_rad = Evaluate(held, time_ns).yaw_rad};
  return {Spline::Head(rest, time_ns, dt_ns), rest};
}

std::optional<Commitment> Committer::Release(const Spline& plan, const Takeover& takeover,
                                             TimeNs beyond_ns, TimeNs wanted_ns) {
  const auto knot_at = [&](TimeNs time_ns) {
    return static_cast<int>(
        std::clamp<TimeNs>((time_ns - plan.start_ns) / plan.dt_ns, 0, plan.span_count()));
  };
  const int first = knot_at(takeover.head.start_ns);
  const int fewest = knot_at(beyond_ns) + 1;
  const int wanted = knot_at(wanted_ns + plan.dt_ns - 1);
  // A gap may leave no room for any tail. The plan is then followed on, to where one fits.
  int most = knot_at(wanted_ns + ToNanos(1 + settings_.max_vel_m_s / settings_.max_acc_m_s2));
  unseen_.reset();
  if (needs_sight_) {
    const Trajectory spans = plan.Spans(first);
    if (const auto unseen =
            FindUnseen(std::span(spans).first(most - first), map_, settings_.radius_m)) {
      unseen_ = unseen->point;
      most = knot_at(unseen->time_ns);
    }
  }
  for (int last = std::min(wanted, most); last >= fewest; --last) {
    if (auto commitment = WithTail(plan, first, last, takeover.setpoint)) return commitment;
  }
  for (int last = std::max(wanted + 1, fewest); last <= most; ++last) {
    if (auto commitment = WithTail(plan, first, last, takeover.setpoint)) return commitment;
  }
  return std::nullopt;
}

std::optional<Commitment> Committer::WithTail(const Spline& plan, int first, int last,
                                              const Setpoint& from) {
  Trajectory kept;
  for (int index = first; index < last; ++index) kept.push_back(plan.SpanAt(index));
  const auto finish = [&](const Trajectory& tail,
                          TimeNs tail_start_ns) -> std::optional<Commitment> {
    Trajectory spans = kept;
    spans.insert(spans.end(), tail.begin(), tail.end());
    if (Certify(spans, from, 4, map_, settings_) || !IsSeen(spans)) return std::nullopt;
    return Commitment{std::move(spans), tail_start_ns};
  };
  const Spline gentle = BrakeAlong(plan, last, 0.8, 0.4, settings_);
  // Near its end, the plan is its own best way to stop.
  if (plan.span_count() - last <= gentle.span_count() + 2) {
    if (auto commitment = finish(plan.Spans(last), plan.end_ns())) return commitment;
  }
  if (auto commitment = finish(gentle.Spans(), gentle.start_ns)) return commitment;
  if (auto commitment = finish(BrakeAlong(plan, last, 0.95, 0, settings_).Spans(), gentle.start_ns))
    return commitment;
  Spline straight = plan.HeadAt(last);
  Brake(straight, Braking::kStraight, settings_);
  return finish(straight.Spans(), gentle.start_ns);
}

bool Committer::IsSeen(std::span<const Span> spans) {
  if (!needs_sight_) return true;
  const std::optional<Unseen> unseen = FindUnseen(spans, map_, settings_.radius_m);
  if (unseen && !unseen_) unseen_ = unseen->point;
  return !unseen;
}

std::optional<Commitment> Committer::Stop(const Takeover& takeover) {
  for (const Braking braking : {Braking::kStraight, Braking::kEachAxis}) {
    Spline stop = takeover.head;
    Brake(stop, braking, settings_);
    Trajectory spans = stop.Spans();
    if (!Certify(spans, takeover.setpoint, 4, map_, settings_) && IsSeen(spans))
      return Commitment{std::move(spans), stop.start_ns};
  }
  return std::nullopt;
}

std::optional<Commitment> Committer::StopHard(const Setpoint& from, TimeNs start_ns,
                                              std::optional<Violation>& violation) {
  std::optional<Commitment> best;
  bool best_is_safe = false;
  for (const Spline& stop : EmergencyStops(from, start_ns, settings_)) {
    Trajectory spans = stop.Spans();
    if (CertifyMotion(spans, from, 2, settings_)) continue;
    const std::optional<Violation> met = Certify(spans, from, 2, map_, settings_);
    const bool seen = !met && IsSeen(spans);
    if (best && !seen && (met || best_is_safe)) continue;
    best = Commitment{std::move(spans), start_ns};
    best_is_safe = !met;
    violation = met;
    if (seen) break;
  }
  return best;
}

}  // namespace spanwise
