#include "core/replan/intake.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/navigate/route.h"
#include "core/planner/plan_once.h"
#include "core/planner/profiles.h"
#include "core/replan/hard_stop.h"

namespace spanwise {
namespace {

// A route whose points have moved by no more than this is the same route.
constexpr double kSameRouteRadii = 3;

// With no state near its stamp, the sensor is taken to look straight ahead from the body's centre.
ScanCarrier GuessCarrier(const Scan& scan, const std::optional<VehicleState>& state) {
  const Vec3 axis = scan.orientation.normalized() * Vec3::UnitX();
  const double ahead_s = state ? ToSeconds(scan.stamp_ns - state->stamp_ns) : kInfinity;
  const bool is_near = std::abs(ahead_s) <= ToSeconds(InputWatch::kStateTimeoutNs);
  const double yaw_rad = is_near ? state->yaw_rad : std::atan2(axis.y(), axis.x());
  return {.position = is_near ? Vec3(state->position + ahead_s * state->velocity) : scan.position,
          .orientation = Eigen::Quaterniond(Eigen::AngleAxisd(yaw_rad, Vec3::UnitZ())),
          .tilt_is_known = false};
}

// The setpoint's has no noise and no lag, but says nothing of what a pilot does.
Vec3 AccelerationAt(TimeNs stamp_ns, const FlightParts& flight) {
  const Trajectory* flown = flight.ledger.flown();
  return flown != nullptr ? Evaluate(*flown, stamp_ns).acceleration
                          : flight.governor.acceleration();
}

void RaiseFault(Reason fault, FlightParts& flight) {
  flight.log.Add(flight.inputs.now_ns(), Phase::kStopping, fault);
  flight.machine.Fire(Trigger::kFault, std::move(fault));
}

// Drops all that was planned, and keeps the map and the orders.
void StandDown(FlightParts& flight) {
  flight.machine.Fire(Trigger::kControlLost);
  flight.ledger.Adopt(0, 0, {});
  flight.navigator.Forget();
  flight.give_way.reset();
  flight.was_piloted = flight.inputs.state()->flown_by == FlownBy::kPilot;
  flight.sight.NoteHandOver();
  flight.views.Reset();
  flight.patience.Reset();
  flight.second_look.Reset();
  flight.tracking.Reset();
  flight.arrival.Reset();
}

// A route is flown once. A vehicle that holds nothing and is away from the goal was taken there by
// someone else, even if no state said so because the link was down.
void DropFinishedRoute(const VehicleState& state, FlightParts& flight) {
  if (!flight.orders.goal_reached()) return;
  const bool is_away =
      (state.position - flight.orders.route().back()).norm() > flight.settings.goal_tolerance_m;
  if (state.flown_by != FlownBy::kPlanner || (state.revision == 0 && is_away))
    TakeRoute({}, flight);
}

void TakeJumps(const Jumps& jumps, bool held_spans, FlightParts& flight) {
  // The scans were placed in a frame that no longer holds.
  if (jumps.estimate) DropScans(flight);
  flight.sight.ForgetHidden();
  flight.sight.RenewBlindZone();
  flight.tracking.EndPause();
  flight.former.reset();
  for (const std::optional<Reason>& jump : {jumps.clock, jumps.estimate}) {
    if (!jump) continue;
    if (held_spans) {
      RaiseFault(*jump, flight);
    } else {
      flight.log.Add(flight.inputs.now_ns(), flight.log.phase(), *jump);
    }
  }
}

// The vehicle holds nothing that can be built on. A clock that leaps ahead shows only in this way.
void TakeLossOfSpans(const VehicleState& state, FlightParts& flight) {
  if (flight.sight.awaits_take_off()) {
    flight.machine.Fire(Trigger::kStartRefused);
  } else if (flight.machine.mode() == Mode::kFaulted || flight.machine.mode() == Mode::kSettling) {
    // The fault that came first is the one to report.
    flight.machine.Fire(Trigger::kFault);
  } else {
    RaiseFault({Cause::kUpdateRefused,
                absl::StrFormat("the vehicle reports revision %d, not %d, as after a jump of its "
                                "clock or a long loss of the link",
                                state.revision, flight.ledger.revision())},
               flight);
  }
}

void TakeRollback(const VehicleState& state, FlightParts& flight) {
  flight.machine.Fire(Trigger::kRolledBack);
  flight.active_navigator().Leave();
  flight.log.Add(state.stamp_ns, flight.log.phase(),
                 {Cause::kUpdateRefused,
                  absl::StrFormat("an update came too late or not at all, so the next builds on "
                                  "revision %d and allows %.0f ms for the link",
                                  state.revision, 1e3 * ToSeconds(flight.ledger.horizon_ns()))});
}

// Compares the state with the setpoint, where the vehicle is known to follow one.
void Track(const VehicleState& state, TimeNs since_ns, FlightParts& flight) {
  const Trajectory* flown = flight.ledger.flown();
  if (flown == nullptr || flight.machine.needs_restart()) {
    flight.governor.Observe(state, std::nullopt);
    return;
  }
  const Setpoint setpoint = Evaluate(*flown, state.stamp_ns);
  flight.governor.Observe(state, setpoint);
  if (auto fault =
          flight.tracking.Observe(state, setpoint, [&] { return HasSafeRestart(flight); })) {
    RaiseFault(std::move(*fault), flight);
  } else if (flight.orders.route().size() > 1 && !flight.tracking.is_astray()) {
    // Only a vehicle that follows its setpoint passes a waypoint.
    flight.orders.PassWaypoints(TracePath(*flown, since_ns, state.stamp_ns),
                                flight.settings.waypoint_tolerance_m);
  }
}

}  // namespace

void TakeState(const VehicleState& state, FlightParts& flight) {
  const std::optional<VehicleState> before = flight.inputs.state();
  if (!before && (state.revision != 0 || state.received_revision != 0)) flight.sight.NoteAirborne();
  const Jumps jumps = flight.inputs.TakeState(state);
  if (jumps.clock || !before) flight.map.RestartClock(state.stamp_ns);
  flight.map.SetTime(state.stamp_ns);
  flight.map.seen().NoteVehicleAt(state.position);
  if (state.flown_by != FlownBy::kPlanner) StandDown(flight);
  DropFinishedRoute(state, flight);

  const bool held_spans = !flight.ledger.newest().empty();
  const Ledger::Standing standing = flight.ledger.Observe(state);
  if (flight.ledger.flown() != nullptr) flight.sight.NoteAirborne();
  if (jumps.clock || jumps.estimate) {
    flight.governor.NoteGap(state);
    TakeJumps(jumps, held_spans, flight);
  } else if (standing == Ledger::Standing::kUnknown) {
    flight.governor.Observe(state, std::nullopt);
    if (held_spans) TakeLossOfSpans(state, flight);
  } else {
    if (standing == Ledger::Standing::kRolledBack) TakeRollback(state, flight);
    Track(state, before.value_or(state).stamp_ns, flight);
  }
}

absl::Status TakeScan(const Scan& scan, FlightParts& flight,
                      const std::optional<ScanCarrier>& carrier) {
  if (absl::Status valid = Validate(scan); !valid.ok() || flight.inputs.IsObsolete(scan.stamp_ns))
    return valid;
  flight.inputs.NoteScan(scan.stamp_ns);
  const std::optional<VehicleState>& state = flight.inputs.state();
  const ScanContext context = {.now_ns = state ? flight.inputs.now_ns() : scan.stamp_ns,
                               .carrier = carrier ? *carrier : GuessCarrier(scan, state),
                               .acceleration = AccelerationAt(scan.stamp_ns, flight)};
  absl::Status status =
      flight.clock.Time(&StageTimes::map_ns, [&] { return flight.map.AddScan(scan, context); });
  if (!flight.map.seen().empty()) flight.sight.NoteView(flight.map.seen().views().front());
  return status;
}

void TakeRoute(std::vector<Vec3> route, FlightParts& flight) {
  // A route that is sent again and again, as a topic's is, must not undo what has been done for it.
  // Once it has been flown, only a goal that has not moved is still the same order.
  const double moved_m = flight.orders.DistanceTo(route);
  if (flight.orders.goal_reached() ? moved_m == 0 && route.size() == 1
                                   : moved_m <= kSameRouteRadii * flight.settings.radius_m) {
    if (moved_m == 0) return;
    flight.orders.MoveRoute(route);
    if (!flight.views.viewpoint()) flight.navigator.Retarget(flight.orders.route());
    return;
  }
  flight.patience.Reset();
  flight.second_look.Reset();
  flight.orders.SetRoute(std::move(route));
  flight.arrival.Reset();
  flight.machine.Fire(Trigger::kRouteChanged);
  flight.navigator.Forget();
  flight.give_way.reset();
  flight.sight.ForgetHidden();
  flight.views.Reset();
  flight.tracking.EndPause();
}

void TakeSettings(const Settings& settings, FlightParts& flight) {
  // The old strategy must outlive the search that it may be running.
  const std::unique_ptr<Strategy> old = std::exchange(flight.strategy, MakeStrategy(settings));
  flight.navigator.SetStrategy(*flight.strategy);
  if (flight.give_way) flight.give_way->SetSettings(settings);
  // After several changes in a row, the spans may still be those of the first settings.
  const Settings* former = flight.FindFormerSettings();
  flight.former = {former != nullptr ? *former : flight.settings, flight.ledger.still_from_ns()};
  if (settings.radius_m != flight.settings.radius_m ||
      settings.blind_radius_m != flight.settings.blind_radius_m) {
    flight.sight.RenewBlindZone();
  }
  flight.settings = settings;
  flight.map.SetVehicle(settings);
  flight.ledger.SetLinkDelay(settings.link_delay_s);
  flight.held = {};
  flight.patience.Reset();
  flight.views.Reset();
  flight.machine.Fire(Trigger::kRouteChanged);
  if (flight.orders.route().empty()) return;
  if (const absl::Status fits = CheckRoute(flight.orders.route(), settings.fence); !fits.ok()) {
    flight.log.Add(
        flight.inputs.now_ns(), flight.log.phase(),
        {Cause::kGoalOutsideFence, absl::StrCat("the route is dropped, as ", fits.message())});
    TakeRoute({}, flight);
  }
}

void TakeStop(bool stopped, FlightParts& flight) {
  if (flight.orders.stop_requested() == stopped) return;
  flight.orders.SetStopped(stopped);
  flight.active_navigator().Leave();
}

void TakeHeld(std::uint64_t revision, std::uint64_t last_revision, Trajectory held,
              FlightParts& flight) {
  if (revision != 0 || last_revision != 0) flight.sight.NoteAirborne();
  flight.ledger.Adopt(revision, last_revision, std::move(held));
  flight.machine.Fire(revision != 0 ? Trigger::kAdopted : Trigger::kControlLost);
  flight.give_way.reset();
  flight.navigator.Forget();
}

void DropScans(FlightParts& flight) {
  flight.map.ClearScans();
  flight.patience.Reset();
  flight.sight.ForgetHidden();
  flight.sight.RenewBlindZone();
}

}  // namespace spanwise
