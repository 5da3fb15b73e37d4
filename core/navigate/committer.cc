#include "core/navigate/committer.h"

#include <algorithm>

#include "core/base/require.h"
#include "core/certificate/unseen.h"
#include "core/navigate/watching.h"
#include "core/plan/braking.h"
#include "core/plan/yaw.h"

namespace spanwise {
namespace {

// The tail of first choice builds up to this share of the acceleration limit over this time. The
// second uses nearly all of it at once.
constexpr double kGentleTailShare = 0.8;
constexpr double kGentleTailOnsetS = 0.4;
constexpr double kFirmTailShare = 0.95;
// Working limits lie below what the vehicle gave, so this many times them is tried before its own.
constexpr double kFirmerBraking = 1.5;
// A plan that ends within this many spans of its gentle tail is its own best way to stop.
constexpr int kOwnTailSpareSpans = 2;
// A gap may leave no room for any tail. The plan is then followed on to where one fits, for up to
// this long and the time to brake.
constexpr double kMostRunOnS = 1;

// A vehicle sets off if the plan is seen for the first of these, and it can then move by the
// second.
constexpr double kLeastSetOffRadii = 0.3;
constexpr double kLeastCreepRadii = 0.02;
// A vehicle that has to wait for a view keeps this far from unseen space, or it could not move on.
// In a gap there is no such room, so it asks for none this near to a known obstacle.
constexpr double kRestSpareRadii = 0.08;
constexpr double kSpareSkinRadii = 0.45;
// What is not yet seen is looked for this many radii further along the plan.
constexpr double kLookPastRadii = 2.5;
constexpr double kCloseAheadS = 0.6;
// A camera that faces within this of a move watches it.
constexpr double kAlongMoveCos = 0.87;

Vec3 PointPast(const Spline& plan, int knot, double radius_m) {
  const Vec3 from = plan.At(knot);
  while (knot < plan.span_count() &&
         (plan.At(knot) - from).head<2>().norm() < kLookPastRadii * radius_m)
    ++knot;
  return plan.At(knot);
}

// A plan that doubles back must be faced where it goes first.
Vec3 PointToFace(const Spline& plan, int knot, const Vec3& move, double radius_m) {
  const Vec3 from = plan.At(knot);
  const Vec3 past = PointPast(plan, knot, radius_m);
  const Vec3 level = Vec3(move.x(), move.y(), 0).normalized();
  const double ahead = (past - from).head<2>().normalized().dot(level.head<2>());
  return ahead >= kAlongMoveCos || level.isZero() ? past : from + kLookPastRadii * radius_m * level;
}

Gaze GazeFor(Heading heading, const Spline& plan, const std::optional<Vec3>& unseen) {
  if (heading == Heading::kHold || heading == Heading::kDodge) return HoldYaw();
  if (heading != Heading::kAlongPlan && unseen) return LookAt(*unseen);
  return heading == Heading::kCloseAhead ? LookAhead(plan, kCloseAheadS) : LookAhead(plan);
}

// Higher is safer.
int SafetyRank(const Stop& stop) {
  const auto* best_effort = std::get_if<BestEffortStop>(&stop);
  if (best_effort == nullptr) return 2;
  const Violation::Kind kind = best_effort->violation().kind;
  return kind == Violation::Kind::kUnseen || kind == Violation::Kind::kMover ? 1 : 0;
}

}  // namespace

Committer::Committer(const World& world, const SafetyRules& rules, const WorkingLimits& working)
    : world_(world.Actual()), certificate_(world, rules) {
  if (working.acc_m_s2 < kInfinity || working.jerk_m_s3 < kInfinity) {
    for (const double times : {1.0, kFirmerBraking}) {
      braking_.push_back(rules.limits.Within(
          {.acc_m_s2 = times * working.acc_m_s2, .jerk_m_s3 = times * working.jerk_m_s3}));
    }
  }
  braking_.push_back(rules.limits);
}

Committer::Release Committer::Commit(const Spline& plan, const Takeover& takeover, TimeNs beyond_ns,
                                     TimeNs wanted_ns, Heading heading) const {
  const auto knot_at = [&](TimeNs time_ns) {
    return static_cast<int>(
        std::clamp<TimeNs>((time_ns - plan.start_ns) / plan.dt_ns, 0, plan.span_count()));
  };
  const int first = knot_at(takeover.head.start_ns);
  const int fewest = knot_at(beyond_ns) + 1;
  const int wanted = knot_at(wanted_ns + plan.dt_ns - 1);
  int most =
      knot_at(wanted_ns + ToNanos(kMostRunOnS + limits().max_vel_m_s / limits().max_acc_m_s2));
  Release release;
  int last_apart = plan.span_count();
  if (const auto& movers = certificate_.rules().movers; movers && !world_.movers().empty()) {
    const Trajectory spans = plan.Spans(first);
    const Verdict apart = CheckMovers(std::span(spans).first(most - first), takeover.head.start_ns,
                                      world_.movers(), *movers);
    if (!apart) last_apart = knot_at(apart.error().time_ns);
  }
  if (const SafetyRules& rules = certificate_.rules(); rules.needs_sight) {
    // A plan may be slow to get going.
    const auto gone_m = [&](int knot) {
      return (plan.At(knot) - takeover.setpoint.position).norm();
    };
    while (most < plan.span_count() && gone_m(most) < kLeastSetOffRadii * rules.radius_m) ++most;
    const Trajectory spans = plan.Spans(first);
    if (const auto unwatched =
            FindUnwatched(std::span(spans).first(most - first), world_, rules.radius_m,
                          /*must_face=*/heading != Heading::kDodge)) {
      release.watched_m = unwatched->arc_m;
      most = knot_at(unwatched->time_ns);
      release.unseen = release.look_at = PointToFace(plan, most, unwatched->move, rules.radius_m);
    }
    if (const Verdict seen =
            FindFirstUnseen(std::span(spans).first(most - first), world_, rules.radius_m);
        !seen) {
      release.unseen = seen.error().position;
      most = knot_at(seen.error().time_ns);
      release.look_at = PointPast(plan, most, rules.radius_m);
    }
    // It is better to look first than to inch forward.
    if (release.unseen && takeover.head.EndsAtRest() &&
        gone_m(most) < kLeastSetOffRadii * rules.radius_m)
      return release;
  }
  most = std::min(most, last_apart);
  for (int last = std::min(wanted, most); last >= fewest && !release.commitment; --last)
    TryTails(plan, first, last, takeover.setpoint, heading, release);
  for (int last = std::max(wanted + 1, fewest); last <= most && !release.commitment; ++last)
    TryTails(plan, first, last, takeover.setpoint, heading, release);
  return release;
}

void Committer::TryTails(const Spline& plan, int first, int last, const Setpoint& from,
                         Heading heading, Release& release) const {
  Trajectory kept;
  for (int index = first; index < last; ++index) kept.push_back(plan.SpanAt(index));
  const auto passes = [&](const Trajectory& tail, TimeNs tail_start_ns) {
    Trajectory spans = kept;
    spans.insert(spans.end(), tail.begin(), tail.end());
    if (release.watched_m < kInfinity && ArcOf(spans) > release.watched_m) return false;
    const SafetyRules& rules = certificate_.rules();
    const Vec3& rest = spans.back().points.back();
    if (release.unseen && rest != plan.points.back() &&
        ((rest - from.position).norm() < kLeastCreepRadii * rules.radius_m ||
         !IsBodySeen(rest, world_, rules.radius_m, kRestSpareRadii * rules.radius_m,
                     kSpareSkinRadii)))
      return false;
    SteerYaw(from.yaw_rad, limits(), GazeFor(heading, plan, release.look_at), spans,
             world_.rig().sight().bearing_rad);
    auto certified = certificate_.Certify(std::move(spans), from, Continuity::kSnap);
    if (certified) {
      release.commitment = {std::move(*certified), tail_start_ns};
    } else if (certified.error().kind == Violation::Kind::kUnseen && !release.unseen) {
      release.unseen = certified.error().position;
    }
    return certified.has_value();
  };
  for (const Limits& braking : braking_) {
    const Spline gentle = BrakeAlong(plan, last, kGentleTailShare, kGentleTailOnsetS, braking);
    const bool ends_soon = plan.span_count() - last <= gentle.span_count() + kOwnTailSpareSpans;
    if ((ends_soon && passes(plan.Spans(last), plan.end_ns())) ||
        passes(gentle.Spans(), gentle.start_ns) ||
        passes(BrakeAlong(plan, last, kFirmTailShare, 0, braking).Spans(), gentle.start_ns)) {
      return;
    }
    Spline straight = plan.HeadAt(last);
    Brake(straight, Braking::kStraight, braking);
    if (passes(straight.Spans(), gentle.start_ns)) return;
  }
}

Expected<CertifiedTrajectory, Violation> Committer::StopSmoothly(const Takeover& takeover) const {
  Expected<CertifiedTrajectory, Violation> stop = Failure(Violation{Violation::Kind::kMalformed});
  for (const Limits& braking : braking_) {
    for (const Braking way : {Braking::kStraight, Braking::kEachAxis}) {
      Spline spline = takeover.head;
      Brake(spline, way, braking);
      stop = certificate_.Certify(WithYawHeld(spline, takeover.setpoint), takeover.setpoint,
                                  Continuity::kSnap);
      if (stop) return stop;
    }
  }
  return stop;
}

Expected<Stop, Violation> Committer::StopHard(const Setpoint& from, TimeNs start_ns) const {
  Expected<Stop, Violation> best = Failure(Violation{Violation::Kind::kMalformed});
  for (const Limits& braking : braking_) {
    // A gentler stop that is not safe is no match for the hardest.
    best = Failure(Violation{Violation::Kind::kMalformed});
    for (const Spline& spline : EmergencyStops(from, start_ns, braking)) {
      auto stop =
          certificate_.CertifyStop(WithYawHeld(spline, from), from, Continuity::kAcceleration);
      if (!best || (stop && SafetyRank(*stop) > SafetyRank(*best))) best = std::move(stop);
      if (best && std::holds_alternative<CertifiedTrajectory>(*best)) return best;
    }
  }
  return best;
}

Expected<Stop, Violation> Committer::StopAtKnot(const Takeover& takeover) const {
  Spline spline = takeover.head;
  Brake(spline, Braking::kStraight, limits());
  return certificate_.CertifyStop(WithYawHeld(spline, takeover.setpoint), takeover.setpoint,
                                  Continuity::kSnap);
}

Expected<Stop, Violation> Committer::StopAlong(const Trajectory& held,
                                               const Takeover& takeover) const {
  Spline path = takeover.head;
  for (const Span& span : held) {
    if (span.start_ns == path.end_ns() && span.duration_ns == path.dt_ns)
      path.points.push_back(span.points.back());
  }
  const Spline stop = BrakeAlong(path, 0, kFirmTailShare, 0, limits());
  return certificate_.CertifyStop(WithYawHeld(stop, takeover.setpoint), takeover.setpoint,
                                  Continuity::kSnap);
}

Expected<CertifiedTrajectory, Violation> Committer::Turn(const Takeover& takeover,
                                                         const Vec3& point) const {
  SPANWISE_REQUIRE(takeover.head.EndsAtRest());
  const Setpoint& rest = takeover.setpoint;
  const double turn_rad =
      TurnToFace(rest.yaw_rad + world_.rig().sight().bearing_rad, point - rest.position);
  Spline hover = takeover.head;
  hover.dt_ns =
      std::max(hover.dt_ns, ToNanos(std::abs(turn_rad) / limits().max_yaw_rate_rad_s) + 1);
  hover.Settle();
  Span span = hover.SpanAt(0);
  span.start_yaw_rad = rest.yaw_rad;
  span.end_yaw_rad = rest.yaw_rad + turn_rad;
  return certificate_.Certify({span}, rest, Continuity::kSnap);
}

Trajectory Committer::WithYawHeld(const Spline& spline, const Setpoint& from) const {
  Trajectory spans = spline.Spans();
  SteerYaw(from.yaw_rad, limits(), HoldYaw(), spans);
  return spans;
}

}  // namespace spanwise
