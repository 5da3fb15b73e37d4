#include "core/replan/navigator.h"

#include <algorithm>

namespace spanwise {
namespace {

// How often a refused goal is searched for again, and how often active mode looks for a better way.
constexpr TimeNs kRetryNs = 500'000'000;
// A plan that has lost this share of the radius in clearance is replaced before it is blocked.
constexpr double kCrowdingShare = 0.15;
constexpr double kWatchedClearanceShare = 1.3;

// A rough time to the end of the route, for comparing two plans.
double ArrivalS(const Plan& plan, TimeNs now_ns, double max_vel_m_s) {
  const double beyond_m = plan.guide.empty() ? 0 : plan.guide.length_m() - plan.window_end_m;
  return ToSeconds(plan.spline.end_ns() - now_ns) + beyond_m / max_vel_m_s;
}

}  // namespace

std::optional<Commitment> Navigator::Advance(const Takeover& takeover, std::span<const Vec3> route,
                                             const Outlook& outlook, bool blocked,
                                             StageClock& clock) {
  const Need need = Review(takeover, outlook, blocked, clock);
  std::optional<Plan> fresh;
  if (need != Need::kNothing && MayRetry(takeover, outlook)) {
    fresh = MakePlan(takeover, route, outlook, need, clock);
  } else if (need == Need::kNothing && follows_until_ns_ &&
             KnotAt(takeover) < plan_->spline.span_count() &&
             std::exchange(slid_at_ns_, takeover.head.start_ns) != takeover.head.start_ns) {
    fresh = strategy_.Slide(*plan_, KnotAt(takeover), map_, clock);
  }

  // A plan that has not begun is checked to start from this takeover, unless any plan is needed.
  const bool old_plan_serves =
      plan_ && plan_is_clear_ && need != Need::kAnyPlan && follows_until_ns_;
  const bool old_plan_waits = plan_ && need != Need::kAnyPlan && !follows_until_ns_;
  if (fresh) {
    std::optional<Commitment> commitment =
        Release(*fresh, takeover, takeover.head.start_ns, outlook, clock);
    if (commitment || !old_plan_serves) {
      if (need != Need::kNothing) route_size_ = route.size();
      Keep(std::move(*fresh));
      if (commitment) follows_until_ns_ = commitment->tail_start_ns;
      return commitment;
    }
  }
  if (!old_plan_serves && !old_plan_waits) return std::nullopt;
  if (finished() && !blocked) return std::nullopt;

  const TimeNs given_ns =
      blocked ? takeover.head.start_ns : follows_until_ns_.value_or(takeover.head.start_ns);
  if (given_ns >= std::min(takeover.head.start_ns + outlook.lead_ns, plan_->spline.end_ns()))
    return std::nullopt;
  std::optional<Commitment> commitment = Release(*plan_, takeover, given_ns, outlook, clock);
  if (commitment) follows_until_ns_ = commitment->tail_start_ns;
  return commitment;
}

Navigator::Need Navigator::Review(const Takeover& takeover, const Outlook& outlook, bool blocked,
                                  StageClock& clock) {
  if (!plan_) return Need::kAnyPlan;
  Spline& spline = plan_->spline;
  const TimeNs takeover_ns = takeover.head.start_ns;
  if (finished() && takeover.head.EndsAtRest() &&
      (takeover.head.points.back() - spline.points.back()).norm() < 1e-6) {
    return refusal_.cause == Cause::kNone ? Need::kNothing : Need::kAnyPlan;
  }
  if (follows_until_ns_ && (takeover_ns > *follows_until_ns_ || takeover_ns < spline.start_ns ||
                            (takeover_ns - spline.start_ns) % spline.dt_ns != 0))
    Leave();
  if (!follows_until_ns_) {
    // A plan from rest that could not begin is as good later.
    if (!takeover.head.EndsAtRest() || spline.HeadAt(0).points != takeover.head.points)
      return Need::kAnyPlan;
    spline.start_ns = takeover_ns;
  }

  const int knot = KnotAt(takeover);
  bool crowded = false;
  if (std::exchange(checked_version_, map_.version()) != map_.version()) {
    plan_is_clear_ = clock.Time(&StageTimes::certify_ns, [&] {
      crowded = IsCrowded(knot);
      return !CertifyClearance(spline.Spans(knot), takeover_ns, map_, settings_.radius_m);
    });
  }
  if (!plan_is_clear_) return Need::kAnyPlan;
  const bool window_ends = !plan_->reaches_end && 2 * knot >= spline.span_count();
  const bool timer_is_up = attempt_ && outlook.now_ns - attempt_->now_ns >= kRetryNs;
  if (blocked || crowded || window_ends ||
      (timer_is_up && refusal_.cause != Cause::kNone && attempt_->removals != map_.removals()))
    return Need::kNewWindow;
  if (settings_.mode == ReplanMode::kPassive || !follows_until_ns_) return Need::kNothing;
  // The paper searches at every knot, and always takes the result.
  if (settings_.profile == Profile::kPaper) {
    return attempt_ && attempt_->takeover_ns != takeover_ns && !finished() ? Need::kNewWindow
                                                                           : Need::kNothing;
  }
  return timer_is_up ? Need::kBetterPlan : Need::kNothing;
}

bool Navigator::IsCrowded(int knot) const {
  // The first spans can hardly be moved any more.
  for (int i = knot + kKnotPoints; i < std::ssize(clearances_m_); ++i) {
    const double least_m = clearances_m_[i] - kCrowdingShare * settings_.radius_m;
    if (least_m > settings_.radius_m && map_.Clearance(plan_->spline.At(i), least_m) < least_m)
      return true;
  }
  return false;
}

bool Navigator::MayRetry(const Takeover& takeover, const Outlook& outlook) const {
  if (!attempt_) return true;
  const bool at_rest = takeover.head.EndsAtRest();

  const bool head_changed =
      at_rest != attempt_->at_rest || (!at_rest && takeover.head.start_ns != attempt_->takeover_ns);
  if (refusal_.cause == Cause::kNone) return true;
  if (refusal_.cause == Cause::kNotCertified)
    return head_changed || attempt_->map_version != map_.version();
  // A plan that goes near a refused goal must be kept up like any other.
  if (attempt_->gave_plan) return true;
  // Showing that there is no route is the dearest search of all, and only a removal can open one.
  if (at_rest && !attempt_->at_rest) return true;
  return attempt_->removals != map_.removals() && outlook.now_ns - attempt_->now_ns >= kRetryNs;
}

std::optional<Plan> Navigator::MakePlan(const Takeover& takeover, std::span<const Vec3> route,
                                        const Outlook& outlook, Need need, StageClock& clock) {
  const PlanQuery query = {
      .head = takeover.head,
      .route = route,
      .in_flight = true,
      .exploring = outlook.needs_sight || map_.seen().latest() != nullptr,
      .max_vel_m_s = outlook.max_vel_m_s,
      .hint = need == Need::kBetterPlan ? Polyline() : Hint(takeover, route.size())};
  PlanOutcome outcome = strategy_.MakePlan(query, map_, clock);
  attempt_ = {outlook.now_ns,           takeover.head.start_ns, takeover.head.EndsAtRest(),
              outcome.plan.has_value(), map_.version(),         map_.removals()};
  if (need == Need::kBetterPlan) {
    const auto arrival_s = [&](const Plan& plan) {
      return ArrivalS(plan, outlook.now_ns, settings_.max_vel_m_s);
    };
    const bool better = outcome.plan && outcome.refusal.cause == Cause::kNone &&
                        arrival_s(*outcome.plan) < 0.97 * arrival_s(*plan_) - 0.2;
    if (!better) return std::nullopt;
  }
  // While the old plan still serves, failing to better it is nothing to report.
  if (need == Need::kAnyPlan || outcome.refusal.cause != Cause::kNotCertified)
    refusal_ = std::move(outcome.refusal);
  const auto is_hidden = [&](const Vec3& point) {
    return map_.IsNearShunned(point, settings_.radius_m);
  };
  if ((refusal_.cause == Cause::kNoRoute && map_.shuns_any()) ||
      (refusal_.cause == Cause::kGoalInObstacle && std::ranges::any_of(route, is_hidden))) {
    refusal_ = {Cause::kUnseenSpace, "every way on leads through space that the sensor cannot see",
                refusal_.nearest_reachable};
  }
  if (!outcome.plan && need == Need::kAnyPlan) unseen_.reset();
  return std::move(outcome.plan);
}

Polyline Navigator::Hint(const Takeover& takeover, std::size_t route_size) const {
  if (!plan_ || plan_->guide.empty() || route_size > route_size_) return {};
  const std::vector<double>& ends_m = plan_->leg_ends_m;
  const std::size_t leg = route_size_ - route_size;
  if (leg > ends_m.size()) return {};
  const double from_m = leg == 0 ? 0 : ends_m[leg - 1];
  const double to_m = leg < ends_m.size() ? ends_m[leg] : plan_->guide.length_m();
  const double flown_s = ToSeconds(takeover.head.start_ns - plan_->spline.start_ns) +
                         kKnotPoints * plan_->spline.dt_s();
  const double arc_m = plan_->guide.Project(takeover.head.points.back(), from_m,
                                            std::min(to_m, 1.5 * flown_s * settings_.max_vel_m_s));
  return plan_->guide.Slice(arc_m, to_m);
}

std::optional<Commitment> Navigator::Release(const Plan& plan, const Takeover& takeover,
                                             TimeNs beyond_ns, const Outlook& outlook,
                                             StageClock& clock) {
  Committer committer(map_, settings_, outlook.needs_sight);
  std::optional<Commitment> commitment = clock.Time(&StageTimes::certify_ns, [&] {
    return committer.Release(plan.spline, takeover, beyond_ns,
                             takeover.head.start_ns + outlook.lead_ns);
  });
  unseen_ = committer.unseen();
  return commitment;
}

void Navigator::Keep(Plan plan) {
  plan_ = std::move(plan);
  Leave();
  plan_is_clear_ = true;
  checked_version_ = map_.version();
  clearances_m_.clear();
  for (int knot = 0; knot <= plan_->spline.span_count(); ++knot) {
    clearances_m_.push_back(
        map_.Clearance(plan_->spline.At(knot), kWatchedClearanceShare * settings_.radius_m));
  }
}

void Navigator::Forget() {
  plan_.reset();
  Leave();
  attempt_.reset();
  refusal_ = {};
  unseen_.reset();
}

bool Navigator::finished() const {
  return plan_ && plan_->reaches_end && follows_until_ns_ == plan_->spline.end_ns();
}

int Navigator::KnotAt(const Takeover& takeover) const {
  const Spline& spline = plan_->spline;
  return static_cast<int>(std::min<TimeNs>(
      (takeover.head.start_ns - spline.start_ns) / spline.dt_ns, spline.span_count()));
}

}  // namespace spanwise
