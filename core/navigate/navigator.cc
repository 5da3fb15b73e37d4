#include "core/navigate/navigator.h"

#include <algorithm>
#include "core/base/require.h"
#include "core/certificate/clearance.h"

namespace spanwise {
namespace {

// How often a refused goal is searched for again.
constexpr TimeNs kRetryNs = 500'000'000;
// A plan that has lost this share of the radius in clearance is replaced before it is blocked.
constexpr double kCrowdingShare = 0.15;
// Clearance beyond this many radii is not watched for that.
constexpr double kWatchedClearanceShare = 1.3;
// A new way replaces a sound plan only if it takes this share of the time, less these seconds.
constexpr double kBetterShare = 0.97;
constexpr double kBetterByS = 0.2;
// The vehicle is looked for on the old guide up to this many times as far as it can have flown.
constexpr double kHintReach = 1.5;

// A rough time to the end of the route, for comparing two plans.
double ArrivalS(const Plan& plan, TimeNs now_ns, double max_vel_m_s) {
  const double beyond_m = plan.guide.empty() ? 0 : plan.guide.length_m() - plan.window_end_m;
  return ToSeconds(plan.spline.end_ns() - now_ns) + beyond_m / max_vel_m_s;
}

}  // namespace

std::optional<Commitment> Navigator::Advance(const Takeover& takeover, std::span<const Vec3> route,
                                             const CycleDemand& demand, StageClock& clock) {
  SPANWISE_REQUIRE(!route.empty());
  const Need need = Review(takeover, demand, clock);
  std::optional<Plan> fresh;
  if (need != Need::kNothing && MayRetry(takeover, demand)) {
    fresh = MakePlan(takeover, route, demand, need, clock);
  } else if (need == Need::kNothing && follows_until_ns_ &&
             KnotAt(takeover) < plan_->spline.span_count() &&
             std::exchange(slid_at_ns_, takeover.head.start_ns) != takeover.head.start_ns) {
    fresh = strategy_.Slide(*plan_, KnotAt(takeover), world_, clock);
  }

  // A plan that has not begun is checked to start from this takeover, unless any plan is needed.
  const bool old_plan_serves =
      plan_ && plan_is_clear_ && need != Need::kAnyPlan && follows_until_ns_;
  const bool old_plan_waits = plan_ && need != Need::kAnyPlan && !follows_until_ns_;
  if (fresh) {
    std::optional<Commitment> commitment =
        Release(*fresh, takeover, takeover.head.start_ns, demand, clock);
    if (commitment || !old_plan_serves) {
      if (need != Need::kNothing) route_size_ = route.size();
      Keep(std::move(*fresh));
      if (commitment) follows_until_ns_ = commitment->tail_start_ns;
      return commitment;
    }
  }
  if (!old_plan_serves && !old_plan_waits) return std::nullopt;
  if (finished() && !demand.held_is_unsafe) return std::nullopt;

  const TimeNs given_ns = demand.held_is_unsafe
                              ? takeover.head.start_ns
                              : follows_until_ns_.value_or(takeover.head.start_ns);
  if (given_ns >= std::min(takeover.head.start_ns + demand.lead_ns, plan_->spline.end_ns()))
    return std::nullopt;
  std::optional<Commitment> commitment = Release(*plan_, takeover, given_ns, demand, clock);
  if (commitment) follows_until_ns_ = commitment->tail_start_ns;
  return commitment;
}

Navigator::Need Navigator::Review(const Takeover& takeover, const CycleDemand& demand,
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
  if (std::exchange(checked_version_, world_.version()) != world_.version()) {
    plan_is_clear_ = clock.Time(&StageTimes::certify_ns, [&] {
      crowded = IsCrowded(knot);
      return CheckClearance(spline.Spans(knot), takeover_ns, world_, settings_.radius_m)
          .has_value();
    });
  }
  if (!plan_is_clear_) return Need::kAnyPlan;
  const bool window_ends = !plan_->reaches_end && 2 * knot >= spline.span_count();
  const bool timer_is_up = attempt_ && demand.now_ns - attempt_->now_ns >= kRetryNs;
  if (demand.held_is_unsafe || crowded || window_ends ||
      (timer_is_up && refusal_.cause != Cause::kNone && attempt_->removals != world_.removals()))
    return Need::kNewWindow;
  if (settings_.mode == ReplanMode::kPassive || !follows_until_ns_ || !attempt_)
    return Need::kNothing;
  const Renewal renewal = strategy_.RenewalDue(
      {demand.now_ns - attempt_->now_ns, attempt_->takeover_ns != takeover_ns, finished()});
  if (renewal == Renewal::kNotDue) return Need::kNothing;
  return renewal == Renewal::kAlways ? Need::kNewWindow : Need::kBetterPlan;
}

bool Navigator::IsCrowded(int knot) const {
  // The first spans can hardly be moved any more.
  for (int i = knot + kKnotPoints; i < std::ssize(clearances_m_); ++i) {
    const double least_m = clearances_m_[i] - kCrowdingShare * settings_.radius_m;
    if (least_m > settings_.radius_m && world_.Clearance(plan_->spline.At(i), least_m) < least_m)
      return true;
  }
  return false;
}

bool Navigator::MayRetry(const Takeover& takeover, const CycleDemand& demand) const {
  if (!attempt_) return true;
  const bool at_rest = takeover.head.EndsAtRest();

  const bool head_changed =
      at_rest != attempt_->at_rest || (!at_rest && takeover.head.start_ns != attempt_->takeover_ns);
  if (refusal_.cause == Cause::kNone) return true;
  if (refusal_.cause == Cause::kNotCertified)
    return head_changed || attempt_->map_version != world_.version();
  // A plan that goes near a refused goal must be kept up like any other.
  if (attempt_->gave_plan) return true;
  // Showing that there is no route is the dearest search of all, and only a removal can open one.
  if (at_rest && !attempt_->at_rest) return true;
  return attempt_->removals != world_.removals() && demand.now_ns - attempt_->now_ns >= kRetryNs;
}

std::optional<Plan> Navigator::MakePlan(const Takeover& takeover, std::span<const Vec3> route,
                                        const CycleDemand& demand, Need need, StageClock& clock) {
  const PlanQuery query = {
      .head = takeover.head,
      .route = route,
      .in_flight = true,
      .exploring = demand.needs_sight || world_.latest_view() != nullptr,
      .max_vel_m_s = demand.max_vel_m_s,
      .hint = need == Need::kBetterPlan ? Polyline() : Hint(takeover, route.size())};
  PlanOutcome outcome = strategy_.MakePlan(query, world_, clock);
  attempt_ = {demand.now_ns,
              takeover.head.start_ns,
              takeover.head.EndsAtRest(),
              outcome.plan.has_value(),
              world_.version(),
              world_.removals()};
  if (need == Need::kBetterPlan) {
    const auto arrival_s = [&](const Plan& plan) {
      return ArrivalS(plan, demand.now_ns, settings_.max_vel_m_s);
    };
    const bool better = outcome.plan && outcome.refusal.cause == Cause::kNone &&
                        arrival_s(*outcome.plan) < kBetterShare * arrival_s(*plan_) - kBetterByS;
    if (!better) return std::nullopt;
  }
  // While the old plan still serves, failing to better it is nothing to report.
  if (need == Need::kAnyPlan || outcome.refusal.cause != Cause::kNotCertified)
    refusal_ = NameHiddenPoints(std::move(outcome.refusal), route);
  if (!outcome.plan && need == Need::kAnyPlan) unseen_.reset();
  return std::move(outcome.plan);
}

// The search took the hidden points for obstacles, which the operator should not be told.
Reason Navigator::NameHiddenPoints(Reason refusal, std::span<const Vec3> route) const {
  const auto is_hidden = [&](const Vec3& point) {
    return world_.Clearance(point, settings_.radius_m) <
           world_.Actual().Clearance(point, settings_.radius_m);
  };
  if ((refusal.cause == Cause::kNoRoute && world_.avoids_any()) ||
      (refusal.cause == Cause::kGoalInObstacle && std::ranges::any_of(route, is_hidden))) {
    return {Cause::kUnseenSpace, "every way on leads through space that the sensor cannot see",
            refusal.nearest_reachable};
  }
  return refusal;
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
  const double arc_m =
      plan_->guide.Project(takeover.head.points.back(), from_m,
                           std::min(to_m, kHintReach * flown_s * settings_.max_vel_m_s));
  return plan_->guide.Slice(arc_m, to_m);
}

std::optional<Commitment> Navigator::Release(const Plan& plan, const Takeover& takeover,
                                             TimeNs beyond_ns, const CycleDemand& demand,
                                             StageClock& clock) {
  const Committer committer(world_, SafetyRules::Of(settings_, demand.needs_sight));
  Committer::Release release = clock.Time(&StageTimes::certify_ns, [&] {
    return committer.Commit(plan.spline, takeover, beyond_ns,
                            takeover.head.start_ns + demand.lead_ns, demand.heading);
  });
  unseen_ = release.unseen;
  return std::move(release.commitment);
}

void Navigator::Keep(Plan plan) {
  plan_ = std::move(plan);
  Leave();
  plan_is_clear_ = true;
  checked_version_ = world_.version();
  clearances_m_.clear();
  for (int knot = 0; knot <= plan_->spline.span_count(); ++knot) {
    clearances_m_.push_back(
        world_.Clearance(plan_->spline.At(knot), kWatchedClearanceShare * settings_.radius_m));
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
