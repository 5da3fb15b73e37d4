#include "core/navigate/navigator.h"

#include <algorithm>
#include "core/base/require.h"
#include "core/certificate/clearance.h"
#include "core/sight/foresight.h"

namespace spanwise {
namespace {

// What one cycle may spend on a search, which is then how long a stop may wait: some 30 ms. A
// moving vehicle has only the one cycle, and gets more. The default profile needs a third of that
// at most.
constexpr Work kSliceWork = 8'000;
constexpr Work kMovingWork = 32'000;
// A plan that has lost this share of the radius in clearance is replaced before it is blocked.
constexpr double kCrowdingShare = 0.15;
// Clearance beyond this many radii is not watched for that.
constexpr double kWatchedClearanceShare = 1.3;
// Where things may move, it is watched up to this share of the tube's margin.
constexpr double kWatchedMarginShare = 0.8;
// A new way replaces a sound plan only if it takes this share of the time, less these seconds.
constexpr double kBetterShare = 0.97;
constexpr double kBetterByS = 0.2;
// The vehicle is looked for on the old guide up to this many times as far as it can have flown.
constexpr double kHintReach = 1.5;
// This many seconds of the plan are held against the views this often, and less often if that
// fails.
constexpr double kForeseenS = 4;
constexpr TimeNs kSightPeriodNs = 190'000'000;
constexpr TimeNs kSightRetryNs = 490'000'000;
// A plan that is made for lack of sight must be foreseen for this many radii more than the old one.
constexpr double kBetterSightRadii = 0.5;
// The forecast of sight is cautious, and may find no way out of a place that it led into. So a
// vehicle that was flying a foreseen way may try this many plain ones before it is blocked.
constexpr int kProbes = 16;
// A plan still serves for a goal that has moved by this share of its tolerance.
constexpr double kSameGoalShare = 0.3;

// A plan is made again once a working limit is this many times as high as it was made for.
constexpr double kLowerLimitRatio = 0.94;
constexpr double kHigherLimitRatio = 1.12;

bool HasOtherLimits(const WorkingLimits& planned, const WorkingLimits& present) {
  for (int order = 1; order < Limits::kMaxOrder; ++order) {
    if (present.OfOrder(order) < kLowerLimitRatio * planned.OfOrder(order) ||
        present.OfOrder(order) > kHigherLimitRatio * planned.OfOrder(order)) {
      return true;
    }
  }
  return false;
}

Heading HeadingFor(const Plan& plan, Heading asked) {
  if (!plan.detour || asked != Heading::kTowardsUnseen) return asked;
  return plan.detour->dodges ? Heading::kDodge : Heading::kCloseAhead;
}

// A rough time to the end of the route, for comparing two plans.
double ArrivalS(const Plan& plan, TimeNs now_ns, double max_vel_m_s) {
  const double beyond_m = plan.guide.empty() ? 0 : plan.guide.length_m() - plan.window_end_m;
  return ToSeconds(plan.spline.end_ns() - now_ns) + beyond_m / max_vel_m_s;
}

}  // namespace

std::optional<Commitment> Navigator::Advance(const Takeover& takeover, std::span<const Vec3> route,
                                             const CycleDemand& demand, StageClock& clock) {
  SPANWISE_REQUIRE(!route.empty());
  doubts_.RemoveSeen(world_);
  const Need need = Review(takeover, demand, clock);
  if (search_ &&
      (need == Need::kNothing || search_->job.query().head.points != takeover.head.points ||
       search_->job.query().route.size() != route.size())) {
    search_.reset();
  }
  std::optional<Plan> fresh;
  if (need != Need::kNothing) {
    fresh = YieldToMovers(MakePlan(takeover, route, demand, need, clock), takeover, route, demand,
                          clock);
  } else if (follows_until_ns_ && !plan_->detour && KnotAt(takeover) < plan_->spline.span_count() &&
             std::exchange(slid_at_ns_, takeover.head.start_ns) != takeover.head.start_ns) {
    fresh = strategy_->Slide(*plan_, KnotAt(takeover), world_, clock);
  }

  // A plan that has not begun is checked to start from this takeover, unless any plan is needed.
  const bool old_plan_serves =
      plan_ && plan_is_clear_ && need != Need::kAnyPlan && follows_until_ns_;
  const bool old_plan_waits = plan_ && need != Need::kAnyPlan && !follows_until_ns_;
  if (fresh) {
    std::optional<Commitment> commitment =
        Release(*fresh, takeover, takeover.head.start_ns, demand, clock);
    if (commitment || !old_plan_serves) {
      if (need != Need::kNothing) {
        route_size_ = route.size();
        working_ = demand.working;
      }
      yielding_.NoteKept(*fresh, demand.now_ns);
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
  if (is_off_target_ && finished() && takeover.head.EndsAtRest()) return Need::kAnyPlan;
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
  // Sight is reviewed only now and then, and a search that it began must not be dropped meanwhile.
  const bool is_resuming = search_ && plan_->heeds_sight && !follows_until_ns_;
  const bool window_ends = !plan_->reaches_end && 2 * knot >= spline.span_count();
  if (demand.held_is_unsafe || crowded || window_ends || is_off_target_ || is_resuming ||
      HasOtherLimits(working_, demand.working) ||
      (refusal_.cause != Cause::kNone && retry_.MayHaveOpened(world_.removals(), demand.now_ns)))
    return Need::kNewWindow;
  if (settings_.mover_speed_m_s && demand.may_detour &&
      (plan_->detour || !world_.movers().empty() || !world_.lost_movers().empty()) &&
      yielding_.IsDue(*plan_, DetoursFrom(takeover, demand), world_, demand.now_ns))
    return Need::kNewWindow;
  if (HasLostSight(takeover, demand, clock))
    return follows_until_ns_ ? Need::kBetterSight : Need::kNewWindow;
  const auto& attempt = retry_.last_attempt();
  if (settings_.mode == ReplanMode::kPassive || !follows_until_ns_ || !attempt || plan_->detour)
    return Need::kNothing;
  const Renewal renewal = strategy_->RenewalDue({demand.now_ns - retry_.last_outcome().ended_ns,
                                                 attempt->takeover_ns != takeover_ns, finished()});
  if (renewal == Renewal::kNotDue) return Need::kNothing;
  return renewal == Renewal::kAlways ? Need::kNewWindow : Need::kBetterPlan;
}

double Navigator::WatchedClearanceM() const {
  const double plain_m = kWatchedClearanceShare * settings_.radius_m;
  if (!settings_.mover_speed_m_s || world_.seen().empty()) return plain_m;
  return std::max(plain_m, settings_.radius_m +
                               kWatchedMarginShare * Tuning(settings_, working_, true).margin_m);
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

double Navigator::ForeseenM(const Spline& spline, int knot, const Takeover& takeover,
                            const CycleDemand& demand, StageClock& clock) const {
  const Limits limits = Limits::Of(settings_).Within(demand.working);
  return clock.Time(&StageTimes::certify_ns, [&] {
    const Foresight foresight(
        world_, settings_.radius_m, limits, takeover.setpoint.position,
        takeover.head.EndsAtRest() ? Vec3::Zero() : takeover.setpoint.velocity, doubts_.points());
    return foresight.FindLack(spline, knot, Foresight::Room::kBare, kForeseenS * limits.max_vel_m_s)
        .value_or(kInfinity);
  });
}

bool Navigator::HasLostSight(const Takeover& takeover, const CycleDemand& demand,
                             StageClock& clock) {
  if (!plan_->heeds_sight || !demand.needs_sight || finished() || world_.now_ns() < sight_due_ns_)
    return false;
  foreseen_m_ = ForeseenM(plan_->spline, KnotAt(takeover), takeover, demand, clock);
  sight_due_ns_ = world_.now_ns() + (foreseen_m_ < kInfinity ? kSightRetryNs : kSightPeriodNs);
  return foreseen_m_ < kInfinity;
}

// Begins a search if one is allowed, and runs its next slice. Returns its outcome once it has
// ended.
std::optional<PlanOutcome> Navigator::SearchOn(const Takeover& takeover,
                                               std::span<const Vec3> route,
                                               const CycleDemand& demand, Need need,
                                               StageClock& clock) {
  if (!search_) {
    const auto attempt = RetryPolicy::Attempt::From(takeover, world_);
    if (!retry_.MayTry(attempt, demand.now_ns, refusal_.cause)) return std::nullopt;
    PlanQuery query = {.head = takeover.head,
                       .route = route,
                       .in_flight = true,
                       .exploring = demand.needs_sight || !world_.seen().empty(),
                       .needs_sight = demand.needs_sight,
                       .yaw_rad = takeover.setpoint.yaw_rad,
                       .doubts = doubts_.points(),
                       .may_probe = probes_left_ > 0,
                       .working = demand.working,
                       .hint = need == Need::kBetterPlan ? Polyline() : Hint(takeover, route)};
    searched_route_.assign(route.begin(), route.end());
    is_off_target_ = false;
    search_.emplace(*strategy_, std::move(query), world_, clock, attempt);
  }
  const bool at_rest = search_->attempt.at_rest;
  std::optional<PlanOutcome> outcome = search_->job.Run(at_rest ? kSliceWork : kMovingWork);
  if (!outcome && at_rest) return std::nullopt;
  if (!outcome) {
    outcome = {.refusal = {Cause::kSearchBudget, "the way on needs a longer search, from rest"}};
  } else if (outcome->plan) {
    outcome->plan->spline.start_ns = takeover.head.start_ns;
  }
  retry_.Note(search_->attempt, {demand.now_ns, search_->job.spent(), outcome->plan.has_value(),
                                 outcome->refusal.cause != Cause::kNone});
  search_.reset();
  return outcome;
}

std::optional<Plan> Navigator::MakePlan(const Takeover& takeover, std::span<const Vec3> route,
                                        const CycleDemand& demand, Need need, StageClock& clock) {
  std::optional<PlanOutcome> ended = SearchOn(takeover, route, demand, need, clock);
  if (!ended) return std::nullopt;
  PlanOutcome& outcome = *ended;
  if (outcome.plan && outcome.plan->is_probe) --probes_left_;
  if (need == Need::kBetterPlan) {
    const auto arrival_s = [&](const Plan& plan) {
      return ArrivalS(plan, demand.now_ns, settings_.max_vel_m_s);
    };
    const bool better = outcome.plan && outcome.refusal.cause == Cause::kNone &&
                        arrival_s(*outcome.plan) < kBetterShare * arrival_s(*plan_) - kBetterByS;
    if (!better) return std::nullopt;
  }
  // Or the vehicle might set off on one plan after another, and get nowhere.
  if (need == Need::kBetterSight && outcome.plan &&
      ForeseenM(outcome.plan->spline, 0, takeover, demand, clock) <
          foreseen_m_ + kBetterSightRadii * settings_.radius_m)
    return std::nullopt;
  // While the old plan still serves, failing to better it is nothing to report.
  if (need == Need::kAnyPlan || outcome.refusal.cause != Cause::kNotCertified)
    refusal_ = NameHiddenPoints(std::move(outcome.refusal), route);
  if (!outcome.plan && need == Need::kAnyPlan) unseen_.reset();
  // A detour is for its own time, and must not outlast the way that it was along.
  if (!outcome.plan && takeover.head.EndsAtRest() && detour() != nullptr) plan_.reset();
  return std::move(outcome.plan);
}

std::optional<Plan> Navigator::YieldToMovers(std::optional<Plan> direct, const Takeover& takeover,
                                             std::span<const Vec3> route, const CycleDemand& demand,
                                             StageClock& clock) {
  if (!settings_.mover_speed_m_s || !demand.may_detour) return direct;
  const DetourPlanner detours = DetoursFrom(takeover, demand);
  if (direct) return yielding_.Choose(std::move(*direct), plan_, detours, demand.now_ns, clock);
  // A vehicle at rest must stay so for its search to go on.
  if (!plan_ || takeover.head.EndsAtRest()) return std::nullopt;
  return yielding_.Evade(*plan_, Hint(takeover, route), detours, demand.now_ns, clock);
}

DetourPlanner Navigator::DetoursFrom(const Takeover& takeover, const CycleDemand& demand) const {
  return {world_,
          settings_,
          {takeover.head, demand.needs_sight, takeover.setpoint.yaw_rad, demand.utmost,
           demand.working.speed_m_s, doubts_.points(), yielding_.comfort_share()}};
}

// The search took the hidden points for obstacles, which the operator should not be told.
Reason Navigator::NameHiddenPoints(Reason refusal, std::span<const Vec3> route) const {
  const auto is_hidden = [&](const Vec3& point) {
    return world_.Clearance(point, settings_.radius_m) <
           world_.Actual().Clearance(point, settings_.radius_m);
  };
  if ((refusal.cause == Cause::kNoRoute && world_.avoids_any()) ||
      (refusal.cause == Cause::kGoalInObstacle && std::ranges::any_of(route, is_hidden))) {
    return {Cause::kUnseenSpace,
            "every way on leads through space that the sensors cannot see, so a wider field of "
            "view or a complete prior map would help",
            refusal.nearest_reachable};
  }
  return refusal;
}

Polyline Navigator::Hint(const Takeover& takeover, std::span<const Vec3> route) const {
  const std::size_t route_size = route.size();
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
  Polyline rest = plan_->guide.Slice(arc_m, to_m);
  if (leg == ends_m.size() || (rest.points().back() - route.front()).norm() < 1e-9) return rest;
  // The point has moved.
  Polyline moved(rest.points().front(), rest.gauge());
  for (const Vec3& point : std::span(rest.points()).first(rest.points().size() - 1))
    moved.Append(point);
  moved.Append(route.front());
  return moved;
}

std::optional<Commitment> Navigator::Release(const Plan& plan, const Takeover& takeover,
                                             TimeNs beyond_ns, const CycleDemand& demand,
                                             StageClock& clock) {
  if (plan.detour && plan.detour->only_waits) {
    unseen_.reset();
    look_at_ = plan.detour->way_on;
    return std::nullopt;
  }
  SafetyRules rules = SafetyRules::Of(settings_, demand.needs_sight);
  const auto commit = [&] {
    return Committer(world_, rules, plan.detour ? demand.utmost : demand.working)
        .Commit(plan.spline, takeover, beyond_ns, takeover.head.start_ns + demand.lead_ns,
                HeadingFor(plan, demand.heading));
  };
  Committer::Release release = clock.Time(&StageTimes::certify_ns, commit);
  if (!release.commitment && plan.detour && demand.cannot_stop_for_mover) {
    rules.movers = MoverRules::Of(settings_)->AsLastResort();
    release = clock.Time(&StageTimes::certify_ns, commit);
    if (release.commitment) release.commitment->is_last_resort = true;
  }
  if (!release.commitment && !release.unseen) yielding_.NoteHeldBack();
  unseen_ = release.unseen;
  look_at_ = release.look_at;
  if ((plan.heeds_sight || plan.detour) && unseen_ && unseen_ != look_at_) doubts_.Add(*unseen_);
  if (plan.heeds_sight && release.commitment && refusal_.cause == Cause::kNone)
    probes_left_ = kProbes;
  return std::move(release.commitment);
}

void Navigator::Keep(Plan plan) {
  plan_ = std::move(plan);
  Leave();
  plan_is_clear_ = true;
  sight_due_ns_ = std::max(sight_due_ns_, world_.now_ns() + kSightPeriodNs);
  // A search that took several cycles may have missed what came meanwhile.
  checked_version_ = retry_.last_attempt() ? retry_.last_attempt()->world_version : 0;
  clearances_m_.clear();
  const double watched_m = WatchedClearanceM();
  for (int knot = 0; knot <= plan_->spline.span_count(); ++knot) {
    clearances_m_.push_back(world_.Clearance(plan_->spline.At(knot), watched_m));
  }
}

void Navigator::Retarget(std::span<const Vec3> route) {
  double moved_m = route.size() > searched_route_.size() ? kInfinity : 0;
  for (std::size_t i = 1; i <= std::min(route.size(), searched_route_.size()); ++i)
    moved_m = std::max(moved_m, (route.end()[-i] - searched_route_.end()[-i]).norm());
  // It takes more to open a way to a goal that was refused.
  if (refusal_.cause != Cause::kNone && moved_m < settings_.radius_m) return;
  is_off_target_ = moved_m > kSameGoalShare * settings_.goal_tolerance_m;
  if (is_off_target_ && !search_) retry_.Reset();
}

void Navigator::Forget() {
  doubts_ = {};
  yielding_ = {};
  is_off_target_ = false;
  plan_.reset();
  Leave();
  search_.reset();
  retry_.Reset();
  refusal_ = {};
  unseen_.reset();
}

bool Navigator::is_undecided() const {
  const auto& last = retry_.last_attempt();
  return search_ && (!last || !last->at_rest || retry_.last_outcome().gave_plan);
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
