// Keeps a plan for the route, and decides when it is time for a new one.
#pragma once

#include <optional>
#include <vector>

#include "core/navigate/committer.h"
#include "core/navigate/doubts.h"
#include "core/navigate/retry_policy.h"
#include "core/plan/plan_job.h"
#include "core/traffic/yielding.h"

namespace spanwise {

// What one cycle asks of the navigator.
struct CycleDemand {
  TimeNs now_ns = 0;
  TimeNs lead_ns = 0;  // How far past the takeover the vehicle should be able to follow the plan.
  bool needs_sight = false;
  WorkingLimits working;  // A plan is made again when these have changed much.
  // What a detour may use to get out of a mover's way. It flies faster than `working` only for
  // that.
  WorkingLimits utmost;
  Heading heading = Heading::kAlongPlan;
  bool held_is_unsafe = false;  // What the vehicle holds beyond the takeover must be replaced.
  // A vehicle that has arrived leaves its goal only to give way, which keeps it near.
  bool may_detour = true;
  bool cannot_stop_for_mover = false;  // So a detour may be given out as a last resort.
};

// The plan may lead through unseen space. What it gives out is certified, and does not.
class Navigator {
 public:
  // Plans go round all that `world` avoids. The arguments must outlive the navigator.
  Navigator(const World& world, const Settings& settings, const Strategy& strategy)
      : world_(world), settings_(settings), strategy_(&strategy) {}

  // Spans that take the vehicle further along `route`, planning first if need be. Nothing if it has
  // enough for now, or no more can be given. The route must not be empty.
  //
  // One call does a bounded amount of searching. From rest, a longer search goes on in later calls,
  // which must be given the same clock. A moving vehicle gives it up, and so brakes.
  std::optional<Commitment> Advance(const Takeover& takeover, std::span<const Vec3> route,
                                    const CycleDemand& demand, StageClock& clock);

  // The vehicle will not follow the plan any further. Its guide still serves as a hint.
  void Leave() { follows_until_ns_.reset(); }
  // The route has changed.
  void Forget();
  // Its points have moved a little. The plan is flown until it has been made again, if that is
  // needed.
  void Retarget(std::span<const Vec3> route);
  // Forgets too.
  void SetStrategy(const Strategy& strategy) {
    Forget();
    strategy_ = &strategy;
  }

  const std::optional<Plan>& plan() const { return plan_; }
  // Null unless the plan is one.
  const Plan::Detour* detour() const { return plan_ && plan_->detour ? &*plan_->detour : nullptr; }
  bool has_waited_long() const { return yielding_.has_waited_long(); }
  // Until when the vehicle has been given the plan, if at all.
  std::optional<TimeNs> follows_until_ns() const { return follows_until_ns_; }
  // Whether the vehicle has been given all of a plan that goes as far as can be gone.
  bool finished() const;
  // Whether a search will go on in the next Advance().
  bool is_searching() const { return search_.has_value(); }
  // Whether that is the first full search from this place, so that refusal() is not yet final.
  bool is_undecided() const;
  // Why the last plan failed, or falls short of the goal.
  const Reason& refusal() const { return refusal_; }
  // What the last Advance could not see.
  const std::optional<Vec3>& unseen() const { return unseen_; }
  // The way there, as a point to face.
  const std::optional<Vec3>& look_at() const { return look_at_; }

 private:
  enum class Need { kNothing, kBetterPlan, kBetterSight, kNewWindow, kAnyPlan };

  Need Review(const Takeover& takeover, const CycleDemand& demand, StageClock& clock);
  bool IsCrowded(int knot) const;
  double WatchedClearanceM() const;
  double ForeseenM(const Spline& spline, int knot, const Takeover& takeover,
                   const CycleDemand& demand, StageClock& clock) const;
  bool HasLostSight(const Takeover& takeover, const CycleDemand& demand, StageClock& clock);
  std::optional<PlanOutcome> SearchOn(const Takeover& takeover, std::span<const Vec3> route,
                                      const CycleDemand& demand, Need need, StageClock& clock);
  std::optional<Plan> MakePlan(const Takeover& takeover, std::span<const Vec3> route,
                               const CycleDemand& demand, Need need, StageClock& clock);
  std::optional<Plan> YieldToMovers(std::optional<Plan> direct, const Takeover& takeover,
                                    std::span<const Vec3> route, const CycleDemand& demand,
                                    StageClock& clock);
  DetourPlanner DetoursFrom(const Takeover& takeover, const CycleDemand& demand) const;
  Reason NameHiddenPoints(Reason refusal, std::span<const Vec3> route) const;
  Polyline Hint(const Takeover& takeover, std::span<const Vec3> route) const;
  std::optional<Commitment> Release(const Plan& plan, const Takeover& takeover, TimeNs beyond_ns,
                                    const CycleDemand& demand, StageClock& clock);
  void Keep(Plan plan);
  int KnotAt(const Takeover& takeover) const;

  World world_;
  const Settings& settings_;
  const Strategy* strategy_;

  std::optional<Plan> plan_;
  std::optional<TimeNs> follows_until_ns_;
  std::size_t route_size_ = 0;        // When the plan was made.
  std::vector<double> clearances_m_;  // At each knot, when the plan was made.
  std::uint64_t checked_version_ = 0;
  WorkingLimits working_;  // When the plan was made.
  bool plan_is_clear_ = false;
  TimeNs slid_at_ns_ = -1;
  TimeNs sight_due_ns_ = 0;  // On the world's clock: when the plan is next held against the views.
  double foreseen_m_ = 0;    // How far it held the last time.
  std::vector<Vec3> searched_route_;  // That of the last search.
  bool is_off_target_ = false;        // The route has moved since.

  // A search that has yet to end.
  struct Search {
    Search(const Strategy& strategy, PlanQuery query, const World& world, StageClock& clock,
           const RetryPolicy::Attempt& begun)
        : job(strategy, std::move(query), world, clock), attempt(begun) {}

    PlanJob job;
    RetryPolicy::Attempt attempt;
  };
  std::optional<Search> search_;
  RetryPolicy retry_;
  Reason refusal_;
  std::optional<Vec3> unseen_;
  std::optional<Vec3> look_at_;
  Doubts doubts_;
  Yielding yielding_;
  int probes_left_ = 0;
};

}  // namespace spanwise
