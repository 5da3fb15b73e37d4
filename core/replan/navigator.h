// Keeps a plan for the route, and decides when it is time for a new one.
#pragma once

#include <optional>
#include <vector>

#include "core/plan/strategy.h"
#include "core/replan/commitment.h"

namespace spanwise {

// The conditions of one cycle.
struct Outlook {
  TimeNs now_ns = 0;
  TimeNs lead_ns = 0;  // How far past the takeover the vehicle should be able to follow the plan.
  bool needs_sight = false;
  double max_vel_m_s = kInfinity;
};

class Navigator {
 public:
  Navigator(const Map& map, const Settings& settings, const Strategy& strategy)
      : map_(map), settings_(settings), strategy_(strategy) {}

  // Spans that take the vehicle further along `route`, planning first if need be. Nothing if it has
  // enough for now, or no more can be given. `blocked` says that what it holds is no longer safe.
  std::optional<Commitment> Advance(const Takeover& takeover, std::span<const Vec3> route,
                                    const Outlook& outlook, bool blocked, StageClock& clock);

  // The vehicle will not follow the plan any further. Its guide still serves as a hint.
  void Leave() { follows_until_ns_.reset(); }
  // The route has changed.
  void Forget();

  const std::optional<Plan>& plan() const { return plan_; }
  // Until when the vehicle has been given the plan, if at all.
  std::optional<TimeNs> follows_until_ns() const { return follows_until_ns_; }
  // Whether the vehicle has been given all of a plan that goes as far as can be gone.
  bool finished() const;
  // Why the last plan failed, or falls short of the goal.
  const Reason& refusal() const { return refusal_; }
  // What the last Advance could not see.
  const std::optional<Vec3>& unseen() const { return unseen_; }

 private:
  enum class Need { kNothing, kBetterPlan, kNewWindow, kAnyPlan };

  Need Review(const Takeover& takeover, const Outlook& outlook, bool blocked, StageClock& clock);
  bool IsCrowded(int knot) const;
  bool MayRetry(const Takeover& takeover, const Outlook& outlook) const;
  std::optional<Plan> MakePlan(const Takeover& takeover, std::span<const Vec3> route,
                               const Outlook& outlook, Need need, StageClock& clock);
  Polyline Hint(const Takeover& takeover, std::size_t route_size) const;
  std::optional<Commitment> Release(const Plan& plan, const Takeover& takeover, TimeNs beyond_ns,
                                    const Outlook& outlook, StageClock& clock);
  void Keep(Plan plan);
  int KnotAt(const Takeover& takeover) const;

  const Map& map_;
  const Settings& settings_;
  const Strategy& strategy_;

  std::optional<Plan> plan_;
  std::optional<TimeNs> follows_until_ns_;
  std::size_t route_size_ = 0;        // When the plan was made.
  std::vector<double> clearances_m_;  // At each knot, when the plan was made.
  std::uint64_t checked_version_ = 0;
  bool plan_is_clear_ = false;
  TimeNs slid_at_ns_ = -1;

  // The last attempt to plan.
  struct Attempt {
    TimeNs now_ns = 0;
    TimeNs takeover_ns = 0;
    bool at_rest = false;
    bool gave_plan = false;
    std::uint64_t map_version = 0;
    std::uint64_t removals = 0;
  };
  std::optional<Attempt> attempt_;
  Reason refusal_;
  std::optional<Vec3> unseen_;
};

}  // namespace spanwise
