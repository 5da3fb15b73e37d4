#include "core/replan/cycle.h"

#include <algorithm>

#include "core/certificate/unseen.h"
#include "core/flight/state_checks.h"
#include "core/navigate/route.h"
#include "core/navigate/watching.h"
#include "core/plan/yaw.h"
#include "core/replan/hard_stop.h"
#include "core/replan/sensor_status.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// The vehicle follows the plan this much longer than it needs to, so a short stall causes no
// braking.
constexpr TimeNs kSpareLeadNs = 200'000'000;
// A spline takes about this many spans to answer a new control point in full.
constexpr int kAnswerSpans = 3;
// One hard stop replaces another only if it ends this much sooner, which is more than rounding.
constexpr TimeNs kSoonerNs = 120'000'000;
// Seen space is known only to about this many radii, so no alarm is raised for a shorter stop.
constexpr double kNoticedStopRadii = 1.0 / 3;
// No move can be proved from nearer than this many radii to unseen space. A plan leaves twice that.
constexpr double kLeastRestRadii = 0.04;
constexpr double kLeastTurnRad = 0.1;

// Lives for one cycle, and keeps nothing but its result.
class Cycle {
 public:
  explicit Cycle(FlightParts& flight)
      : flight_(flight), state_(*flight.inputs.state()), now_ns_(flight.inputs.now_ns()) {}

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
    return std::move(update_);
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

    const std::optional<Stop> stop = ChooseRestartStop(flight_, committer());
    if (!stop) return;
    SendHardStop(Kind::kRestart, *stop);
    flight_.sight.RenewBlindZone();
  }

  // Builds on what the vehicle holds.
  void Continue() {
    const Trajectory& held = flight_.ledger.newest();
    const Takeover takeover = FindTakeover(held, EarliestTakeover(), flight_.strategy->dt_ns());
    if (takeover.head.EndsAtRest()) GrantBlindZone(takeover.setpoint.position);

    const Verdict clear =
        CheckHeld(std::max(state_.stamp_ns, now_ns_ - InputWatch::kStateTimeoutNs));
    // The spans before the takeover are committed, and only a stop may change them.
    const bool must_stop = !clear && clear.error().time_ns <= takeover.head.start_ns;
    const bool must_settle =
        flight_.machine.mode() == Mode::kSettling && !takeover.head.EndsAtRest();
    const Verdict apart = CheckHeldAgainstMovers(takeover.head.start_ns);
    const std::optional<Stop> for_mover =
        apart ? std::nullopt : ChooseStopForMover(flight_, takeover, EarliestTakeover());
    if (!apart && !(for_mover && IsCertified(*for_mover))) unstoppable_ = apart.error();
    if (!must_stop && !must_settle && FlyOn(takeover, !clear || !apart)) return;
    const bool wants_rest = flight_.orders.wants_rest() && !flight_.give_way;
    if (!clear) {
      StopForObstacle(takeover, clear.error());
    } else if (!apart) {
      StopForMover(takeover, apart.error(), for_mover);
    } else if ((wants_rest || flight_.tracking.is_astray()) && flight_.machine.follows_plan()) {
      StopByChoice(takeover);
    } else if (flight_.machine.follows_plan() && HasLostSensor(takeover)) {
      StopByChoice(takeover, Reason{Cause::kNoScan,
                                    "braking, as the way is no longer watched" +
                                        DescribeSensorFaults(flight_.world(), flight_.settings)});
    } else if (takeover.head.start_ns >= held.back().end_ns()) {
      Look(takeover);
    }
  }

  // Along the route, or else out of a mover's way. Returns whether anything was sent.
  bool FlyOn(const Takeover& takeover, bool held_is_unsafe) {
    const bool is_at_rest = takeover.head.EndsAtRest();
    std::optional<GiveWay>& errand = flight_.give_way;
    if (errand && is_at_rest &&
        (errand->IsOver() || (errand->IsStuck(now_ns_) && !flight_.orders.route().empty())))
      errand.reset();
    if (!errand) {
      if (Advance(Kind::kContinue, takeover, held_is_unsafe)) return true;
      if (!is_at_rest || flight_.navigator.detour() != nullptr) return false;
      std::optional<Threat> threat = FindThreatAt(takeover.setpoint.position);
      if (!threat) return false;
      errand.emplace(flight_.world(), flight_.settings, takeover.setpoint.position,
                     std::move(threat->mover));
    }
    if (flight_.FindHold()) return false;
    const std::optional<Commitment> commitment =
        errand->Advance(takeover, Demand(takeover, held_is_unsafe), flight_.clock);
    if (commitment) Send(Kind::kContinue, *commitment);
    return commitment.has_value();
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
    update_ = flight_.ledger.Issue(kind, commitment.trajectory, commitment.tail_start_ns, now_ns_);
    flight_.machine.Fire(Trigger::kPlanSent, commitment.is_last_resort
                                                 ? std::optional(NotSafeFrom(*unstoppable_))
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
    return {.now_ns = now_ns_,
            .lead_ns = kSpareLeadNs + 2 * flight_.inputs.state_period_ns(),
            .needs_sight = flight_.sight.needs_sight(),
            .working = working,
            .utmost = utmost,
            .heading = heading,
            .held_is_unsafe = held_is_unsafe,
            .cannot_stop_for_mover = unstoppable_.has_value()};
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

  // If a stop has no safe way of its own, the tail that the vehicle holds will do.
  void StopByChoice(const Takeover& takeover, const std::optional<Reason>& why = {}) {
    flight_.machine.Fire(Trigger::kBrakingSent, why);
    flight_.active_navigator().Leave();
    if (EarliestTakeover() < flight_.ledger.still_from_ns()) SendSmoothStop(takeover);
  }

  void StopForObstacle(const Takeover& takeover, const Violation& conflict) {
    const TimeNs earliest_ns = EarliestTakeover();
    // Nothing can take over before the vehicle rests, so all that is left is to say so.
    if (earliest_ns >= flight_.ledger.still_from_ns()) {
      if (flight_.is_moving()) ReportCannotStop(conflict);
      return;
    }
    flight_.active_navigator().Leave();
    const Reason why = {Cause::kObstacleAhead, "braking, as " + Describe(conflict)};
    const bool is_stopping_hard = flight_.machine.is_stopping_hard();
    if (!is_stopping_hard && conflict.time_ns > takeover.head.start_ns &&
        SendSmoothStop(takeover)) {
      flight_.machine.Fire(Trigger::kBrakingSent, why);
      return;
    }
    const std::optional<Stop> stop = ChooseHardStop(flight_, takeover, earliest_ns);
    // A hard stop that kept the working limits may be replaced by a harder one.
    if (!stop || (is_stopping_hard && EndOf(*stop) + kSoonerNs > flight_.ledger.still_from_ns())) {
      ReportCannotStop(conflict);
      return;
    }
    SendHardStop(Kind::kStop, *stop, why);
    // The stop may be safe, and what is flown before it not.
    if (flight_.machine.mode() == Mode::kSettling) return;
    if (const Verdict clear = CheckHeld(now_ns_); !clear) ReportCannotStop(clear.error());
  }

  // A mover may be gone in a moment, so a plan can take over from any of these stops. And as the
  // vehicle is only to be at rest when it comes, no stop for it may meet an obstacle or the fence.
  void StopForMover(const Takeover& takeover, const Violation& conflict,
                    const std::optional<Stop>& hard) {
    flight_.active_navigator().Leave();
    Reason why = {Cause::kYielding, "braking, as " + Describe(conflict)};
    if (SendSmoothStop(takeover)) {
      flight_.machine.Fire(Trigger::kBrakingSent, why);
      return;
    }
    if (unstoppable_) why = NotSafeFrom(conflict);
    if (hard && (!unstoppable_ || EndOf(*hard) + kSoonerNs <= flight_.ledger.still_from_ns())) {
      update_ = flight_.ledger.Issue(Kind::kStop, *hard, now_ns_);
      flight_.machine.Fire(Trigger::kHardStopSent, why);
    } else {
      flight_.machine.Fire(Trigger::kBrakingSent, why);
    }
  }

  static Reason NotSafeFrom(const Violation& mover) {
    return {Cause::kMoverAlarm, "even the hardest stop is not sure to be safe: " + Describe(mover)};
  }

  bool SendSmoothStop(const Takeover& takeover) {
    const auto stop = committer().StopSmoothly(takeover);
    if (stop)
      update_ = flight_.ledger.Issue(Kind::kContinue, *stop, takeover.head.start_ns, now_ns_);
    return stop.has_value();
  }

  void SendHardStop(Kind kind, const Stop& stop, const std::optional<Reason>& why = {}) {
    update_ = flight_.ledger.Issue(kind, stop, now_ns_);
    flight_.machine.Fire(Trigger::kHardStopSent, why);
    const auto* best_effort = std::get_if<BestEffortStop>(&stop);
    if (best_effort == nullptr) return;
    if (best_effort->violation().kind == Violation::Kind::kMover) {
      flight_.machine.Fire(Trigger::kHardStopSent, NotSafeFrom(best_effort->violation()));
      return;
    }
    const Trajectory& spans = best_effort->spans();
    const double length_m = (spans.back().points.back() - Derivative(spans.front(), 0, 0)).norm();
    if (best_effort->violation().kind != Violation::Kind::kUnseen ||
        length_m > kNoticedStopRadii * flight_.settings.radius_m) {
      ReportCannotStop(best_effort->violation());
    }
  }

  void ReportCannotStop(const Violation& violation) {
    Reason why = {Cause::kCannotStop, "even the hardest stop is not safe: " + Describe(violation)};
    const std::optional<Reason>& earlier = flight_.machine.stop_reason();
    if (!earlier || earlier->cause != why.cause) flight_.log.Add(now_ns_, Phase::kStopping, why);
    // A fault that has cost the scans stays the cause. It is why nothing is known to be free.
    if (earlier && earlier->cause == Cause::kEstimateJump &&
        violation.kind == Violation::Kind::kUnseen)
      why = {earlier->cause, earlier->text + "; the stop leads through unseen space"};
    flight_.machine.Fire(Trigger::kCannotStop, std::move(why));
  }

  // For a vehicle at rest that has been given nothing: turns or moves it so that it sees more.
  void Look(const Takeover& takeover) {
    if (flight_.give_way) return LookAside(takeover);
    const World world = flight_.world().Avoiding(flight_.sight.hidden());
    if (flight_.orders.route().empty() || world.rig().sight().range_m == 0 || flight_.FindHold())
      return;
    const Navigator& navigator = flight_.navigator;
    if (navigator.is_searching() && !flight_.patience.is_spent()) return;
    if (LookAgain(takeover) || flight_.patience.is_spent()) return;
    const Vec3& goal = flight_.orders.route().front();
    const Cause refusal = navigator.refusal().cause;
    if (navigator.unseen() || refusal == Cause::kUnseenSpace) TrustOwnPlace(takeover);
    if (navigator.unseen() && !navigator.follows_until_ns()) {
      const Vec3 unseen = ViewPlanner::ChooseFocus(takeover.setpoint, *navigator.unseen(),
                                                   navigator.look_at(), world);
      const double watched_s =
          ToSeconds(flight_.inputs.scan_ns().value_or(0) - flight_.ledger.newest().back().end_ns());
      Act(flight_.views.Advise(takeover.setpoint, unseen, goal, watched_s,
                               navigator.plan() && navigator.plan()->heeds_sight, world),
          takeover, unseen);
    } else if (!flight_.views.viewpoint() &&
               (refusal == Cause::kNoRoute || refusal == Cause::kGoalInObstacle)) {
      const Vec3 barrier = ViewPlanner::BarrierOf(goal, flight_.settings.radius_m, world);
      Act(flight_.views.WatchBlockage(takeover.setpoint, barrier, world), takeover, barrier);
    }
  }

  // A vehicle that gives way only turns, as any other move would be one more to come back from.
  void LookAside(const Takeover& takeover) {
    const std::optional<Vec3>& look_at = flight_.give_way->navigator().look_at();
    if (!look_at || flight_.FindHold()) return;
    TrustOwnPlace(takeover);
    const RigSight& rig = flight_.map.rig().sight();
    const Setpoint& rest = takeover.setpoint;
    if (rig.must_turn && std::abs(TurnToFace(rest.yaw_rad + rig.bearing_rad,
                                             *look_at - rest.position)) > kLeastTurnRad)
      Act(ViewPlanner::Action::kTurn, takeover, *look_at);
  }

  // The views that showed the body's own place may have been cut back.
  void TrustOwnPlace(const Takeover& takeover) {
    const double radius_m = flight_.settings.radius_m;
    if (IsBodySeen(takeover.setpoint.position, flight_.world(), radius_m,
                   kLeastRestRadii * radius_m))
      return;
    flight_.sight.RenewBlindZone();
    GrantBlindZone(takeover.setpoint.position);
  }

  // Returns whether a blocked vehicle has forgotten what it no longer sees, so as to go and look.
  bool LookAgain(const Takeover& takeover) {
    const bool is_blocked = flight_.navigator.refusal().cause != Cause::kNone ||
                            flight_.views.action() == ViewPlanner::Action::kGiveUp ||
                            flight_.patience.is_spent();
    const Ball kept = {takeover.setpoint.position,
                       SecondLook::kKeptRadii * flight_.settings.radius_m};
    if (!flight_.second_look.IsDue(flight_.map.now_ns(), is_blocked)) return false;
    flight_.patience.Reset();
    if (!flight_.sight.needs_sight() || !flight_.map.ForgetOldScans(kept, SecondLook::kKeptS))
      return false;
    flight_.log.Add(
        now_ns_, Phase::kLooking,
        {Cause::kUnseenSpace, "looking again at what barred the way and is out of sight"});
    flight_.navigator.Forget();
    flight_.sight.ForgetHidden();
    flight_.views.Reset();
    return true;
  }

  void Act(ViewPlanner::Action action, const Takeover& takeover, const Vec3& point) {
    if (action == ViewPlanner::Action::kTurn) {
      if (const auto turn = committer().Turn(takeover, point))
        update_ = flight_.ledger.IssueTurn(*turn, now_ns_);
    } else if (action == ViewPlanner::Action::kMove) {
      flight_.navigator.Forget();
    } else if (action == ViewPlanner::Action::kAvoid) {
      flight_.sight.Hide(point, now_ns_);
    }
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

  Verdict CheckHeld(TimeNs from_ns) {
    return flight_.clock.Time(&StageTimes::certify_ns, [&] {
      const Trajectory& held = flight_.ledger.newest();
      Verdict clear = flight_.held.Check(held, flight_.ledger.revision(), from_ns, flight_.world(),
                                         flight_.settings.radius_m);
      // Only new settings move the fence.
      if (!clear || flight_.FindFormerSettings() == nullptr) return clear;
      const auto first = std::ranges::upper_bound(held, from_ns, {}, &Span::end_ns);
      return first == held.end() ? Verdict()
                                 : CheckFence({first, held.end()}, flight_.settings.fence);
    });
  }

  // Only a stop could change what comes before the takeover, and it would come hardly sooner.
  Verdict CheckHeldAgainstMovers(TimeNs takeover_ns) const {
    const std::optional<MoverRules> rules = MoverRules::Of(flight_.settings);
    if (!rules) return {};
    return CheckMovers(flight_.ledger.newest(), takeover_ns, flight_.world().movers(), *rules);
  }

  void GrantBlindZone(const Vec3& centre) {
    flight_.sight.GrantBlindZone(centre, flight_.map.seen());
  }

  TimeNs EarliestTakeover() const {
    return flight_.inputs.latest_now_ns() + flight_.ledger.horizon_ns();
  }

  Committer committer() const {
    return {flight_.world(), SafetyRules::Of(flight_.settings, flight_.sight.needs_sight()),
            flight_.governor.limits()};
  }

  FlightParts& flight_;
  const VehicleState& state_;
  TimeNs now_ns_;
  std::optional<Violation> unstoppable_;  // A mover's reach that no stop keeps out of.
  std::optional<TrajectoryUpdate> update_;
};

}  // namespace

std::optional<TrajectoryUpdate> RunCycle(FlightParts& flight) {
  const std::optional<VehicleState>& state = flight.inputs.state();
  if (!state || state->flown_by != FlownBy::kPlanner) return std::nullopt;
  return Cycle(flight).Run();
}

}  // namespace spanwise
