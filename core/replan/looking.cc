#include "core/replan/looking.h"

#include "core/certificate/unseen.h"
#include "core/plan/yaw.h"

namespace spanwise {
namespace {

// No move can be proved from nearer than this many radii to unseen space. A plan leaves twice that.
constexpr double kLeastRestRadii = 0.04;
// A vehicle that yields to a mover does not turn by less than this.
constexpr double kLeastTurnRad = 0.1;
constexpr double kRoundGoalRadii = 1.5;

void Act(CycleState& cycle, ViewPlanner::Action action, const Takeover& takeover,
         const Vec3& point) {
  FlightParts& flight = cycle.flight;
  if (action == ViewPlanner::Action::kTurn) {
    if (const auto turn = cycle.committer().Turn(takeover, point))
      cycle.update = flight.ledger.IssueTurn(*turn, cycle.now_ns);
  } else if (action == ViewPlanner::Action::kMove) {
    flight.navigator.Forget();
  } else if (action == ViewPlanner::Action::kAvoid) {
    flight.sight.Hide(point, cycle.now_ns);
  }
}

// The views that showed the body's own place may have been cut back.
void TrustOwnPlace(CycleState& cycle, const Takeover& takeover) {
  FlightParts& flight = cycle.flight;
  const double radius_m = flight.settings.radius_m;
  if (IsBodySeen(takeover.setpoint.position, flight.world(), radius_m, kLeastRestRadii * radius_m))
    return;
  flight.sight.RenewBlindZone();
  flight.sight.GrantBlindZone(takeover.setpoint.position, flight.map.seen());
}

// A vehicle that gives way or waits for a mover only turns, as the mover decides where it may be.
void FaceTheWay(CycleState& cycle, const Takeover& takeover) {
  FlightParts& flight = cycle.flight;
  const Navigator& navigator = flight.active_navigator();
  const std::optional<Vec3>& look_at = navigator.look_at();
  if (!look_at || flight.FindHold()) return;
  if (navigator.unseen()) TrustOwnPlace(cycle, takeover);
  const RigSight& rig = flight.map.rig().sight();
  const Setpoint& rest = takeover.setpoint;
  const double turn_rad = TurnToFace(rest.yaw_rad + rig.bearing_rad, *look_at - rest.position);
  if (rig.must_turn && std::abs(turn_rad) > kLeastTurnRad)
    Act(cycle, ViewPlanner::Action::kTurn, takeover, *look_at);
}

// All that can keep the vehicle from the next point of its route.
Ball RoundGoal(const FlightParts& flight) {
  return {flight.orders.route().front(), kRoundGoalRadii * flight.settings.radius_m};
}

// Returns whether a blocked vehicle has forgotten what it no longer sees, so as to go and look.
bool LookAgain(CycleState& cycle, const Takeover& takeover) {
  FlightParts& flight = cycle.flight;
  const bool is_blocked = flight.navigator.refusal().cause != Cause::kNone ||
                          flight.views.action() == ViewPlanner::Action::kGiveUp ||
                          flight.patience.is_spent();
  const Ball kept = {takeover.setpoint.position, SecondLook::kKeptRadii * flight.settings.radius_m};
  const Cause cause = flight.navigator.refusal().cause;
  // Whoever stood on the goal may have been too far off to be seen leaving.
  const bool may_have_left = flight.world().movers_version() > 0 ||
                             (flight.settings.mover_speed_m_s && cause == Cause::kGoalInObstacle);
  if (!flight.second_look.IsDue(flight.map.now_ns(), is_blocked, may_have_left)) return false;
  flight.patience.Reset();
  if (!flight.sight.needs_sight()) return false;
  const bool has_forgotten =
      (may_have_left && cause == Cause::kGoalInObstacle &&
       flight.map.ForgetOldScansIn(RoundGoal(flight), takeover.setpoint.position,
                                   SecondLook::kKeptS)) ||
      flight.map.ForgetOldScans(kept, SecondLook::kKeptS);
  if (!has_forgotten) return false;
  flight.log.Add(cycle.now_ns, Phase::kLooking,
                 {Cause::kUnseenSpace, "looking again at what barred the way and is out of sight"});
  flight.navigator.Forget();
  flight.sight.ForgetHidden();
  flight.views.Reset();
  return true;
}

}  // namespace

void Look(CycleState& cycle, const Takeover& takeover) {
  FlightParts& flight = cycle.flight;
  const Plan::Detour* detour = flight.navigator.detour();
  if ((flight.give_way && (flight.give_way->has_left() || !flight.give_way->IsOver())) ||
      (detour != nullptr && detour->only_waits)) {
    FaceTheWay(cycle, takeover);
    return;
  }
  const World world = flight.world().Avoiding(flight.sight.hidden());
  if (flight.orders.route().empty() || world.rig().sight().range_m == 0 || flight.FindHold())
    return;
  const Navigator& navigator = flight.navigator;
  if (navigator.is_searching() && !flight.patience.is_spent()) return;
  if (LookAgain(cycle, takeover) || flight.patience.is_spent()) return;
  const Vec3& goal = flight.orders.route().front();
  const Cause refusal = navigator.refusal().cause;
  if (navigator.unseen() || refusal == Cause::kUnseenSpace) TrustOwnPlace(cycle, takeover);
  if (navigator.unseen() && !navigator.follows_until_ns()) {
    const Vec3 unseen = ViewPlanner::ChooseFocus(takeover.setpoint, *navigator.unseen(),
                                                 navigator.look_at(), world);
    const double watched_s =
        ToSeconds(flight.inputs.scan_ns().value_or(0) - flight.ledger.newest().back().end_ns());
    Act(cycle,
        flight.views.Advise(takeover.setpoint, unseen, goal, watched_s,
                            navigator.plan() && navigator.plan()->heeds_sight, world),
        takeover, unseen);
  } else if (!flight.views.viewpoint() &&
             (refusal == Cause::kNoRoute || refusal == Cause::kGoalInObstacle)) {
    const Vec3 barrier = ViewPlanner::BarrierOf(goal, flight.settings.radius_m, world);
    Act(cycle, flight.views.WatchBlockage(takeover.setpoint, barrier, world), takeover, barrier);
  }
}

}  // namespace spanwise
