#include "core/replan/stopping.h"

#include <algorithm>

#include "core/replan/hard_stop.h"

namespace spanwise {
namespace {

// One hard stop replaces another only if it ends this much sooner, which is more than rounding.
constexpr TimeNs kSoonerNs = 120'000'000;
// Seen space is known only to about this many radii, so no alarm is raised for a shorter stop.
constexpr double kNoticedStopRadii = 1.0 / 3;

bool SendSmoothStop(CycleState& cycle, const Takeover& takeover) {
  FlightParts& flight = cycle.flight;
  const auto stop = cycle.committer().StopSmoothly(takeover);
  if (stop)
    cycle.update = flight.ledger.Issue(TrajectoryUpdate::Kind::kContinue, *stop,
                                       takeover.head.start_ns, cycle.now_ns);
  return stop.has_value();
}

void ReportCannotStop(CycleState& cycle, const Violation& violation) {
  FlightParts& flight = cycle.flight;
  Reason why = {Cause::kCannotStop, "even the hardest stop is not safe: " + Describe(violation)};
  const std::optional<Reason>& earlier = flight.machine.stop_reason();
  if (!earlier || earlier->cause != why.cause) flight.log.Add(cycle.now_ns, Phase::kStopping, why);
  // A fault that has cost the scans stays the cause. It is why nothing is known to be free.
  if (earlier && earlier->cause == Cause::kEstimateJump &&
      violation.kind == Violation::Kind::kUnseen)
    why = {earlier->cause, earlier->text + "; the stop leads through unseen space"};
  flight.machine.Fire(Trigger::kCannotStop, std::move(why));
}

}  // namespace

std::optional<MoverConflict> FindMoverConflict(const CycleState& cycle, const Takeover& takeover) {
  const FlightParts& flight = cycle.flight;
  const std::optional<MoverRules> rules = MoverRules::Of(flight.settings);
  if (!rules) return std::nullopt;
  const Verdict apart = CheckMovers(flight.ledger.newest(), cycle.EarliestTakeover(),
                                    flight.world().movers(), *rules);
  if (apart) return std::nullopt;
  MoverConflict conflict = {apart.error(),
                            ChooseStopForMover(flight, takeover, cycle.EarliestTakeover())};
  conflict.is_urgent =
      conflict.violation.time_ns + (conflict.can_stop() ? 0 : kSoonerNs) < takeover.head.start_ns;
  return conflict;
}

Reason AlarmFor(const Violation& mover) {
  return {Cause::kMoverAlarm, "even the hardest stop is not sure to be safe: " + Describe(mover)};
}

void StopByChoice(CycleState& cycle, const Takeover& takeover, const std::optional<Reason>& why) {
  FlightParts& flight = cycle.flight;
  flight.machine.Fire(Trigger::kBrakingSent, why);
  flight.active_navigator().Leave();
  if (cycle.EarliestTakeover() < flight.ledger.still_from_ns()) SendSmoothStop(cycle, takeover);
}

void StopForObstacle(CycleState& cycle, const Takeover& takeover, const Violation& conflict) {
  FlightParts& flight = cycle.flight;
  const TimeNs earliest_ns = cycle.EarliestTakeover();
  // Nothing can take over before the vehicle rests, so all that is left is to say so.
  if (earliest_ns >= flight.ledger.still_from_ns()) {
    if (flight.is_moving()) ReportCannotStop(cycle, conflict);
    return;
  }
  flight.active_navigator().Leave();
  const Reason why = {Cause::kObstacleAhead, "braking, as " + Describe(conflict)};
  const bool is_stopping_hard = flight.machine.is_stopping_hard();
  if (!is_stopping_hard && conflict.time_ns > takeover.head.start_ns &&
      SendSmoothStop(cycle, takeover)) {
    flight.machine.Fire(Trigger::kBrakingSent, why);
    return;
  }
  const std::optional<Stop> stop = ChooseHardStop(flight, takeover, earliest_ns);
  // A hard stop that kept the working limits may be replaced by a harder one.
  if (!stop || (is_stopping_hard && EndOf(*stop) + kSoonerNs > flight.ledger.still_from_ns())) {
    ReportCannotStop(cycle, conflict);
    return;
  }
  SendHardStop(cycle, TrajectoryUpdate::Kind::kStop, *stop, why);
  // The stop may be safe, and what is flown before it not.
  if (flight.machine.mode() == Mode::kSettling) return;
  if (const Verdict clear = CheckHeld(flight, cycle.now_ns); !clear)
    ReportCannotStop(cycle, clear.error());
}

void StopForMover(CycleState& cycle, const Takeover& takeover, const MoverConflict& conflict) {
  FlightParts& flight = cycle.flight;
  flight.active_navigator().Leave();
  std::optional<Reason> why =
      Reason{Cause::kYielding, "braking, as " + Describe(conflict.violation)};
  const bool is_stopping_hard = flight.machine.is_stopping_hard();
  if (!is_stopping_hard && conflict.violation.time_ns >= takeover.head.start_ns &&
      SendSmoothStop(cycle, takeover)) {
    flight.machine.Fire(Trigger::kBrakingSent, why);
    return;
  }
  if (!conflict.can_stop()) why = AlarmFor(conflict.violation);
  // What it is settling from is the graver reason.
  if (flight.machine.mode() == Mode::kSettling) why.reset();
  const std::optional<Stop>& stop = conflict.hard_stop;
  if (stop && (conflict.can_stop() || EndOf(*stop) + kSoonerNs <= flight.ledger.still_from_ns()))
    cycle.update = flight.ledger.Issue(TrajectoryUpdate::Kind::kStop, *stop, cycle.now_ns);
  flight.machine.Fire(
      cycle.update || is_stopping_hard ? Trigger::kHardStopSent : Trigger::kBrakingSent, why);
}

void SendHardStop(CycleState& cycle, TrajectoryUpdate::Kind kind, const Stop& stop,
                  const std::optional<Reason>& why) {
  FlightParts& flight = cycle.flight;
  cycle.update = flight.ledger.Issue(kind, stop, cycle.now_ns);
  flight.machine.Fire(Trigger::kHardStopSent, why);
  const auto* best_effort = std::get_if<BestEffortStop>(&stop);
  if (best_effort == nullptr) return;
  if (best_effort->violation().kind == Violation::Kind::kMover) {
    flight.machine.Fire(Trigger::kHardStopSent, AlarmFor(best_effort->violation()));
    return;
  }
  const Trajectory& spans = best_effort->spans();
  const double length_m = (spans.back().points.back() - Derivative(spans.front(), 0, 0)).norm();
  if (best_effort->violation().kind != Violation::Kind::kUnseen ||
      length_m > kNoticedStopRadii * flight.settings.radius_m) {
    ReportCannotStop(cycle, best_effort->violation());
  }
}

Verdict CheckHeld(FlightParts& flight, TimeNs from_ns) {
  return flight.clock.Time(&StageTimes::certify_ns, [&] {
    const Trajectory& held = flight.ledger.newest();
    Verdict clear = flight.held.Check(held, flight.ledger.revision(), from_ns, flight.world(),
                                      flight.settings.radius_m);
    // Only new settings move the fence.
    if (!clear || flight.FindFormerSettings() == nullptr) return clear;
    const auto first = std::ranges::upper_bound(held, from_ns, {}, &Span::end_ns);
    return first == held.end() ? Verdict() : CheckFence({first, held.end()}, flight.settings.fence);
  });
}

}  // namespace spanwise
