#include "core/replan/cycle.h"

#include <algorithm>

#include "core/flight/state_checks.h"
#include "core/navigate/route.h"
#include "core/navigate/watching.h"
#include "core/replan/hard_stop.h"
#include "core/replan/looking.h"
#include "core/replan/sensor_status.h"
#include "core/replan/stopping.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// The vehicle follows the plan this much longer than it needs to, so a short stall causes no
// braking.
constexpr TimeNs kSpareLeadNs = 200'000'000;
// A spline takes about this many spans to answer a new control point in full.
constexpr int kAnswerSpans = 3;

// Lives for one cycle, and keeps nothing but its result.
class Cycle {
 public:
  explicit Cycle(FlightParts& flight)
      : cycle_(flight), flight_(flight), state_(cycle_.state), now_ns_(cycle_.now_ns) {}

  std::optional<TrajectoryUpdate> Run() && {
    const FlightMachine& machine = flight_.machine;
    if (machine.mode() == Mode::kStandby) {
      if (!flight_.orders.route().empty() || FindThreatAt(state_.position)) Restart();
    } else if (machine.needs_restart()) {
      Restart();
    } else {
      Continue();
    }
    WatchArrival();
    return std::move(cycle_.update);
  }

 private:
  using Kind = TrajectoryUpdate::Kind;

  // Starts from the measured state: along the route if that is allowed, and else with a stop.
  void Restart() {
    const TimeNs start_ns = now_ns_ + flight_.ledger.horizon_ns();
    const Setpoint from = Coast(state_, start_ns, flight_.settings);
    const bool is_fault = flight_.machine.mode() == Mode::kFaulted;
    // A first update that was refused may be sent again as a take-off, but only from the same
    // place.
    if (is_fault || flight_.tracking.HasLeftRestart(state_.position)) flight_.sight.NoteAirborne();
    flight_.sight.NoteRestart();
    flight_.tracking.NoteRestart(state_.position);
    flight_.navigator.Forget();
    flight_.give_way.reset();
    flight_.views.DropViewpoint();
    if (!is_fault || from.velocity.isZero()) GrantBlindZone(from.position);
    const Takeover takeover = {Spline::Head(from, start_ns, flight_.strategy->dt_ns()), from};
    if (!is_fault && Advance(Kind::kRestart, takeover, false)) return;

    const std::optional<Stop> stop = ChooseRestartStop(flight_, cycle_.committer());
    if (!stop) return;
    SendHardStop(cycle_, Kind::kRestart, *stop);
    flight_.sight.RenewBlindZone();
  }

  // Builds on what the vehicle holds.
  void Continue() {
    const Trajectory& held = flight_.ledger.newest();
    const Takeover takeover =
        FindTakeover(held, cycle_.EarliestTakeover(), flight_.strategy->dt_ns());
    if (takeover.head.EndsAtRest()) GrantBlindZone(takeover.setpoint.position);

    const Verdict clear =
        CheckHeld(flight_, std::max(state_.stamp_ns, now_ns_ - InputWatch::kStateTimeoutNs));
    // The spans before the takeover are committed, and only a stop may change them.
    const bool must_stop = !clear && clear.error().time_ns <= takeover.head.start_ns;
    const bool must_settle =
        flight_.machine.mode() == Mode::kSettling && !takeover.head.EndsAtRest();
    mover_conflict_ = FindMoverConflict(cycle_, takeover);
    const bool is_urgent = mover_conflict_ && mover_conflict_->is_urgent;
    if (!must_stop && !is_urgent && !must_settle && FlyOn(takeover, !clear || mover_conflict_))
      return;
    const bool wants_rest =
        flight_.give_way ? flight_.orders.stop_requested() : flight_.orders.wants_rest();
    if (!clear) {
      StopForObstacle(cycle_, takeover, clear.error());
    } else if (mover_conflict_) {
      StopForMover(cycle_, takeover, *mover_conflict_);
    } else if ((wants_rest || flight_.tracking.is_astray()) && flight_.machine.follows_plan()) {
      StopByChoice(cycle_, takeover);
    } else if (flight_.machine.follows_plan() && HasLostSensor(takeover)) {
      StopByChoice(
          cycle_, takeover,
          Reason{Cause::kNoScan, "braking, as the way is no longer watched" +
                                     DescribeSensorFaults(flight_.world(), flight_.settings)});
    } else if (takeover.head.start_ns >= held.back().end_ns()) {
      Look(cycle_, takeover);
    }
  }

  // Along the route, or else out of a mover's way. Returns whether anything was sent.
  bool FlyOn(const Takeover& takeover, bool held_is_unsafe) {
    std::optional<GiveWay>& errand = flight_.give_way;
    if (errand && HasEnded(*errand)) errand.reset();
    const Vec3& place = takeover.setpoint.position;
    if (!errand) {
      if (Advance(Kind::kContinue, takeover, held_is_unsafe)) return true;
      // A detour has the movers in hand already.
      if (!takeover.head.EndsAtRest() ||
          (flight_.navigator.detour() != nullptr && !flight_.patience.is_spent()))
        return false;
      std::optional<Threat> threat = FindThreatAt(place);
      if (!threat) return false;
      errand.emplace(flight_.world(), flight_.settings, place, std::move(threat->mover), now_ns_);
    }
    if (flight_.FindHold()) return false;
    const std::optional<Commitment> commitment = errand->Advance(
        takeover, FindThreatAt(place).has_value(), Demand(takeover, held_is_unsafe), flight_.clock);
    if (commitment) Send(Kind::kContinue, *commitment);
    return commitment.has_value();
  }

  // One that is stuck leaves it to the route, if there is one, to get the vehicle on or back.
  bool HasEnded(const GiveWay& errand) const {
    if (errand.IsOver())
      return !errand.has_left() ||
             (!flight_.is_moving() && state_.revision == flight_.ledger.revision());
    return errand.IsStuck(now_ns_) && !flight_.orders.route().empty() && !flight_.FindHold() &&
           (!flight_.orders.goal_reached() || errand.navigator().detour() == nullptr);
  }

  // The mover that a vehicle which rests there should give way to, if it may.
  std::optional<Threat> FindThreatAt(const Vec3& place) const {
    const Settings& settings = flight_.settings;
    const std::optional<MoverRules> rules = MoverRules::Of(settings);
    if (!rules || flight_.world().movers().empty() || settings.give_way_m == 0 ||
        !flight_.MayTakeControls() || flight_.FindHold())
      return std::nullopt;
    return FindThreat(place, now_ns_, GiveWay::WarningS(settings), flight_.world().movers(),
                      *rules);
  }

  void Send(Kind kind, const Commitment& commitment) {
    cycle_.update =
        flight_.ledger.Issue(kind, commitment.trajectory, commitment.tail_start_ns, now_ns_);
    flight_.machine.Fire(Trigger::kPlanSent,
                         commitment.is_last_resort
                             ? std::optional(AlarmFor(mover_conflict_->violation))
                             : std::nullopt);
    flight_.sight.NoteSetOff();
  }

  // Sends the next stretch of the plan. Returns whether there was one.
  bool Advance(Kind kind, const Takeover& takeover, bool held_is_unsafe) {
    if (flight_.orders.route().empty() || flight_.FindHold()) return false;
    if (flight_.patience.is_spent() && takeover.head.EndsAtRest()) return false;
    Navigator& navigator = flight_.navigator;
    ViewPlanner& views = flight_.views;
    const bool is_refused = navigator.refusal().cause != Cause::kNone;
    if (views.viewpoint()) {
      if (takeover.head.EndsAtRest() && (navigator.finished() || is_refused)) {
        views.DropViewpoint();
        navigator.Forget();
      }
    } else if (flight_.orders.route().size() > 1 && navigator.finished() && !is_refused &&
               !flight_.is_moving()) {
      // A waypoint that the plan took as passed, but the vehicle missed, is gone back for.
      navigator.Forget();
    }
    flight_.sight.ExpireHidden(now_ns_);

    const std::optional<Commitment> commitment = navigator.Advance(
        takeover, RouteFrom(kind, takeover), Demand(takeover, held_is_unsafe), flight_.clock);
    if (!commitment) return false;
    Send(kind, *commitment);
    views.NoteFlyingOn(navigator.refusal().cause == Cause::kNone);
    if (navigator.plan()->heeds_sight || navigator.plan()->is_probe) {
      flight_.patience.Note(takeover.setpoint.position, takeover.head.EndsAtRest(),
                            flight_.orders.route().front());
    }
    flight_.second_look.IsDue(flight_.map.now_ns(), false);
    return true;
  }

  // What is left to plan for once the committed spans have been flown.
  std::span<const Vec3> RouteFrom(Kind kind, const Takeover& takeover) const {
    if (const auto& viewpoint = flight_.views.viewpoint()) return {&*viewpoint, 1};
    const std::span<const Vec3> route = flight_.orders.route();
    if (route.size() == 1 || kind == Kind::kRestart) return route;
    std::vector<Vec3> committed =
        TracePath(flight_.ledger.newest(), state_.stamp_ns, takeover.head.start_ns);
    committed.insert(committed.end(), takeover.head.points.begin() + 3, takeover.head.points.end());
    return route.subspan(CountPassed(
        route, committed, margins::kWaypointPassedShare * flight_.settings.waypoint_tolerance_m));
  }

  CycleDemand Demand(const Takeover& takeover, bool held_is_unsafe) {
    const RigSight& rig = flight_.map.rig().sight();
    Heading heading = rig.must_turn ? Heading::kTowardsUnseen : Heading::kAlongPlan;
    if (flight_.views.is_stepping_back()) heading = Heading::kHold;
    const TimeNs lag_ns = flight_.ledger.horizon_ns() + kAnswerSpans * flight_.strategy->dt_ns();
    // Caution about a jerk that is merely unproven must not rule out a way round an obstacle.
    const Governor& governor = flight_.governor;
    WorkingLimits working = held_is_unsafe ? governor.lowered() : governor.limits();
    working.speed_m_s =
        std::min(working.speed_m_s, flight_.sight.MaxSpeed(rig.range_m, lag_ns, working));
    WorkingLimits utmost = governor.lowered();
    utmost.speed_m_s = working.speed_m_s;
    working = flight_.caution.Lower(working, flight_.active_navigator().plan(), takeover.head,
                                    ToSeconds(lag_ns), flight_.world(), flight_.settings);
    const bool is_at_goal = !flight_.give_way && flight_.orders.goal_reached() &&
                            (takeover.setpoint.position - flight_.orders.route().back()).norm() <=
                                flight_.settings.goal_tolerance_m;
    return {.now_ns = now_ns_,
            .lead_ns = kSpareLeadNs + 2 * flight_.inputs.state_period_ns(),
            .needs_sight = flight_.sight.needs_sight(),
            .working = working,
            .utmost = utmost,
            .heading = heading,
            .held_is_unsafe = held_is_unsafe,
            .may_detour = !is_at_goal,
            .cannot_stop_for_mover = mover_conflict_ && !mover_conflict_->can_stop()};
  }

  // Whether the spans beyond the takeover were given on the word of a sensor that has since failed.
  bool HasLostSensor(const Takeover& takeover) const {
    if (!flight_.sight.needs_sight() || !flight_.map.rig().has_overdue()) return false;
    const Trajectory& held = flight_.ledger.newest();
    const auto first = std::ranges::lower_bound(held, takeover.head.start_ns, {}, &Span::start_ns);
    const auto unwatched =
        FindUnwatched({first, held.end()}, flight_.world(), flight_.settings.radius_m);
    return unwatched && unwatched->arc_m == 0;
  }

  // The setpoint must have flown the whole plan, and the vehicle itself be there.
  void WatchArrival() {
    const std::vector<Vec3>& route = flight_.orders.route();
    const Navigator& navigator = flight_.navigator;
    if (route.size() != 1 || flight_.views.viewpoint() || !navigator.finished() ||
        (flight_.give_way && flight_.give_way->has_left()) ||
        navigator.refusal().cause != Cause::kNone ||
        state_.stamp_ns < flight_.ledger.still_from_ns() ||
        state_.revision != flight_.ledger.revision()) {
      flight_.arrival.Reset();
      return;
    }
    flight_.arrival.Observe(state_, route.back());
    if (flight_.arrival.standing() != ArrivalWatch::Standing::kArrived) return;
    flight_.machine.Fire(Trigger::kArrival);
    flight_.orders.NoteGoalReached();
  }

  void GrantBlindZone(const Vec3& centre) {
    flight_.sight.GrantBlindZone(centre, flight_.map.seen());
  }

  CycleState cycle_;
  FlightParts& flight_;
  const VehicleState& state_;
  TimeNs now_ns_;
  std::optional<MoverConflict> mover_conflict_;
};

}  // namespace

std::optional<TrajectoryUpdate> RunCycle(FlightParts& flight) {
  const std::optional<VehicleState>& state = flight.inputs.state();
  if (!state || state->flown_by != FlownBy::kPlanner) return std::nullopt;
  return Cycle(flight).Run();
}

}  // namespace spanwise
