#include "core/replan/pilot.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/plan/braking.h"
#include "core/replan/route.h"
#include "core/replan/state_checks.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

// A scan moves the time on, but only so far past the last state.
constexpr TimeNs kMaxScanLeadNs = 2'000'000'000;
constexpr TimeNs kStateTimeoutNs = 500'000'000;
// The vehicle follows the plan this much longer than it needs to, so a short stall causes no
// braking.
constexpr TimeNs kSpareLeadNs = 200'000'000;
// Points that could not be seen are given another chance this long after the last.
constexpr TimeNs kShunNs = 20'000'000'000;
// From further out, the fence is more likely in another frame than the vehicle astray.
constexpr double kMaxOutsideFenceM = 5;
constexpr int kIdleRestartsToPause = 2;
constexpr TimeNs kPauseNs = 3'000'000'000;

// After one of these, the vehicle comes to rest before it goes on.
bool IsFault(Cause cause) {
  return cause == Cause::kTrackingError || cause == Cause::kEstimateJump ||
         cause == Cause::kClockJump || cause == Cause::kUpdateRefused;
}

std::optional<Vec3> LookNowhere(const Span& /*span*/) { return std::nullopt; }

Gaze LookAt(const Vec3& point) {
  return [point](const Span& /*span*/) { return point; };
}

}  // namespace

Pilot::Pilot(Map& map, const Settings& settings, const Strategy& strategy)
    : map_(map),
      settings_(settings),
      strategy_(strategy),
      ledger_(settings.link_delay_s),
      navigator_(map, settings, strategy),
      lookout_(settings) {}

void Pilot::Adopt(std::uint64_t revision, std::uint64_t last_revision, Trajectory held) {
  if (revision != 0 || last_revision != 0) handed_over_ = false;
  Rebase(revision, last_revision, std::move(held));
}

void Pilot::Rebase(std::uint64_t revision, std::uint64_t last_revision, Trajectory held) {
  still_from_ns_ = held.empty() ? 0 : held.back().end_ns();
  tail_start_ns_ = held.empty() ? 0 : held.front().start_ns;
  ledger_.Adopt(revision, last_revision, std::move(held));
  navigator_.Forget();
  checked_version_.reset();
  status_.revision = ledger_.revision();
}

void Pilot::TakeState(const VehicleState& state) {
  if (!status_.state && (state.revision != 0 || state.received_revision != 0)) handed_over_ = false;
  const VehicleState before = std::exchange(status_.state, state).value_or(state);
  now_ns_ = state.stamp_ns;
  heard_ = true;
  const TimeNs elapsed_ns =
      std::clamp<TimeNs>(state.stamp_ns - before.stamp_ns, 0, kStateTimeoutNs);
  state_period_ns_ += (elapsed_ns - state_period_ns_) / 4;

  if (state.flown_by != FlownBy::kPlanner) StandDown();
  DropFinishedRoute();
  const bool had_trajectory = !trajectory().empty();
  const Ledger::Standing standing = ledger_.Observe(state);
  if (ledger_.flown() != nullptr) handed_over_ = false;
  if (Reason jump = FindJump(before, state, settings_); jump.cause != Cause::kNone) {
    // Old scans were placed in a frame, or stamped by a clock, that no longer holds.
    if (jump.cause == Cause::kEstimateJump) map_.ClearScans();
    jumped_at_ns_ = jump.cause == Cause::kEstimateJump ? state.stamp_ns : 0;
    shunned_at_ns_ = 0;
    scan_ns_.reset();
    retry_at_ns_ = 0;
    wants_blind_zone_ = true;
    wants_restart_ |= had_trajectory;
    if (had_trajectory) halt_ = jump;
    Log(had_trajectory ? Phase::kStopping : status_.phase, std::move(jump));
  } else if (standing == Ledger::Standing::kUnknown) {
    if (had_trajectory) NoteSpansLost();
  } else {
    if (standing == Ledger::Standing::kRolledBack) {
      navigator_.Leave();
      checked_version_.reset();
      stopping_hard_ = false;
      wants_halt_ = stop_requested_ || status_.route.empty();
      still_from_ns_ = trajectory().back().end_ns();
      Log(status_.phase, {Cause::kUpdateRefused,
                          absl::StrFormat("an update came too late or not at all, so the next "
                                          "builds on revision %d and allows %.0f ms for the link",
                                          state.revision, 1e3 * ToSeconds(ledger_.horizon_ns()))});
    }
    CheckTracking(before);
  }
}

// Drops all that was planned, and keeps the map and the orders.
void Pilot::StandDown() {
  wants_restart_ |= !trajectory().empty();
  Rebase(0, 0, {});
  handed_over_ = true;
  lookout_.Reset();
  halt_ = {};
  restarted_at_.reset();
  idle_restarts_ = 0;
  retry_at_ns_ = 0;
  status_.setpoint.reset();
  status_.tracking_error_m = 0;
}

// A route is flown once. A vehicle that holds nothing and is away from the goal was taken there by
// someone else, even if no state said so because the link was down.
void Pilot::DropFinishedRoute() {
  if (!status_.goal_reached) return;
  const VehicleState& state = *status_.state;
  const bool is_away = (state.position - status_.route.back()).norm() > settings_.goal_tolerance_m;
  if (state.flown_by != FlownBy::kPlanner || (state.revision == 0 && is_away)) ClearRoute();
}

// The vehicle holds nothing that can be built on. A clock that leaps ahead shows only in this way.
void Pilot::NoteSpansLost() {
  wants_restart_ = true;
  if (handed_over_ || IsFault(halt_.cause)) return;
  halt_ = {Cause::kUpdateRefused,
           absl::StrFormat("the vehicle reports revision %d, not %d, as after a jump of its clock "
                           "or a long loss of the link",
                           status_.state->revision, ledger_.revision())};
  Log(Phase::kStopping, halt_);
}

void Pilot::CheckTracking(const VehicleState& before) {
  const Trajectory* flown = ledger_.flown();
  if (flown == nullptr || wants_restart_) return;
  const VehicleState& state = *status_.state;
  const double error_m = (Evaluate(*flown, state.stamp_ns).position - state.position).norm();
  const double moved_m = restarted_at_ ? (state.position - *restarted_at_).norm() : kInfinity;
  const bool has_moved = moved_m > settings_.max_tracking_error_m / 2;
  if (has_moved) idle_restarts_ = 0;
  if (error_m <= settings_.max_tracking_error_m) {
    // Only a vehicle that follows its setpoint passes a waypoint.
    std::vector<Vec3>& route = status_.route;
    if (route.size() > 1)
      route.erase(
          route.begin(),
          route.begin() + CountPassed(route, TracePath(*flown, before.stamp_ns, state.stamp_ns),
                                      settings_.waypoint_tolerance_m));
    return;
  }
  if (!has_moved && ++idle_restarts_ >= kIdleRestartsToPause) retry_at_ns_ = now_ns_ + kPauseNs;
  wants_restart_ = true;
  halt_ = {Cause::kTrackingError,
           absl::StrFormat("the vehicle is %.2f m from its setpoint, and the bound is %.2f m",
                           error_m, settings_.max_tracking_error_m)};
  Log(Phase::kStopping, halt_);
}

void Pilot::NoteCannotStop(const Violation& violation) {
  const bool is_news = halt_.cause != Cause::kCannotStop;
  halt_ = {Cause::kCannotStop, "even the hardest stop is not safe: " + Describe(violation)};
  if (is_news) Log(Phase::kStopping, halt_);
}

void Pilot::NoteScan(TimeNs stamp_ns) {
  has_sensor_ = heard_ = true;
  if (status_.state) {
    // A stamp from far ahead is wrong, or from before the clock went back.
    scans_run_ahead_ = stamp_ns > status_.state->stamp_ns + kMaxScanLeadNs;
    if (scans_run_ahead_) return;
    now_ns_ = std::max(now_ns_, stamp_ns);
    if (scan_ns_ && *scan_ns_ <= now_ns_) stamp_ns = std::max(stamp_ns, *scan_ns_);
  }
  scan_ns_ = stamp_ns;
}

void Pilot::SetRoute(std::vector<Vec3> route) {
  status_.route = std::move(route);
  status_.goal_reached = false;
  cancelling_ = false;
  wants_halt_ &= stop_requested_;
  navigator_.Forget();
  map_.ClearShunned();
  lookout_.Reset();
  retry_at_ns_ = 0;
  if (status_.phase == Phase::kArrived) status_.phase = Phase::kIdle;
}

void Pilot::ClearRoute() {
  if (status_.route.empty()) return;
  SetRoute({});
  wants_halt_ = true;
  cancelling_ = IsMoving();
}

void Pilot::SetStopped(bool stopped) {
  if (std::exchange(stop_requested_, stopped) == stopped) return;
  wants_halt_ = stopped || (wants_halt_ && status_.route.empty());
  navigator_.Leave();
}

CycleResult Pilot::Step(StageClock& clock) {
  if (status_.state && status_.state->flown_by == FlownBy::kPlanner) {
    if (wants_restart_ || (trajectory().empty() && !status_.route.empty())) {
      Restart(clock);
    } else if (!trajectory().empty()) {
      Continue(clock);
    }
  }
  Report();
  heard_ = false;
  result_.replanned = clock.times.searches + clock.times.solves > 0;
  result_.times = clock.times;
  return std::exchange(result_, {});
}

void Pilot::Restart(StageClock& clock) {
  const TimeNs start_ns = now_ns_ + ledger_.horizon_ns();
  const Setpoint from = Coast(*status_.state, start_ns, settings_);
  const bool is_fault = IsFault(halt_.cause);
  // A restart that was refused may be tried again on the same trust, but only from the same place.
  const bool has_left = restarted_at_ && (status_.state->position - *restarted_at_).norm() >
                                             settings_.max_tracking_error_m;
  if (is_fault || has_left) handed_over_ = false;
  at_take_off_ = handed_over_;
  wants_restart_ = wants_halt_ = false;
  restarted_at_ = status_.state->position;
  if (status_.phase == Phase::kArrived) status_.phase = Phase::kIdle;
  navigator_.Forget();
  lookout_.DropViewpoint();
  wants_blind_zone_ = true;
  if (!is_fault || from.velocity.isZero()) GrantBlindZone(from.position);
  if (!is_fault && Advance(Kind::kRestart, {Spline::Head(from, start_ns, strategy_.dt_ns()), from},
                           false, clock))
    return;

  std::optional<Violation> violation;
  std::optional<Commitment> stop =
      Committer(map_, settings_, false).StopHard(from, start_ns, violation);
  if (violation) NoteCannotStop(*violation);
  wants_restart_ = !stop;
  if (!stop) return;
  Send(Kind::kRestart, std::move(*stop), from.yaw_rad, LookNowhere);
  stopping_hard_ = true;
  wants_blind_zone_ = true;
}

void Pilot::Continue(StageClock& clock) {
  const Takeover takeover = FindTakeover(trajectory(), EarliestTakeover(), strategy_.dt_ns());
  if (takeover.head.EndsAtRest()) GrantBlindZone(takeover.setpoint.position);

  std::optional<Violation> conflict;
  if (checked_version_ != map_.version()) {
    conflict = clock.Time(&StageTimes::certify_ns, [&] {
      return CertifyClearance(trajectory(),
                              std::max(status_.state->stamp_ns, now_ns_ - kStateTimeoutNs), map_,
                              settings_.radius_m);
    });
    if (!conflict) checked_version_ = map_.version();
  }
  // The spans before the takeover are committed, and only a stop may change them.
  const bool must_stop = conflict && conflict->time_ns <= takeover.head.start_ns;
  // After a fault the vehicle comes to rest first.
  const bool settling = stopping_hard_ && halt_.cause != Cause::kNone &&
                        halt_.cause != Cause::kObstacleAhead && !takeover.head.EndsAtRest();
  if (!must_stop && !settling && Advance(Kind::kContinue, takeover, conflict.has_value(), clock))
    return;
  if (conflict || wants_halt_) {
    Halt(takeover, conflict);
    return;
  }
  const bool is_posed = takeover.head.start_ns >= trajectory().back().end_ns();
  if (!is_posed || map_.seen().latest() == nullptr || Hold().cause != Cause::kNone) return;
  const Cause refusal = navigator_.refusal().cause;
  if (navigator_.unseen() && !navigator_.follows_until_ns()) {
    Look(takeover, Vec3(*navigator_.unseen()));
  } else if (!lookout_.viewpoint() &&
             (refusal == Cause::kNoRoute || refusal == Cause::kGoalInObstacle)) {
    WatchBlockage(takeover);
  }
}

bool Pilot::Advance(Kind kind, const Takeover& takeover, bool blocked, StageClock& clock) {
  if (status_.route.empty() || Hold().cause != Cause::kNone) return false;
  if (lookout_.viewpoint() && takeover.head.EndsAtRest() &&
      (navigator_.finished() || navigator_.refusal().cause != Cause::kNone)) {
    lookout_.DropViewpoint();
    navigator_.Forget();
  }
  // A waypoint that the plan took as passed, but the vehicle missed, is gone back for.
  if (!lookout_.viewpoint() && status_.route.size() > 1 && navigator_.finished() && !IsMoving() &&
      navigator_.refusal().cause == Cause::kNone)
    navigator_.Forget();
  if (map_.shuns_any() && (!NeedsSight() || now_ns_ > shunned_at_ns_ + kShunNs))
    map_.ClearShunned();
  std::span<const Vec3> route = status_.route;
  if (lookout_.viewpoint()) {
    route = {&*lookout_.viewpoint(), 1};
  } else if (route.size() > 1 && kind != Kind::kRestart) {
    std::vector<Vec3> committed =
        TracePath(trajectory(), status_.state->stamp_ns, takeover.head.start_ns);
    committed.insert(committed.end(), takeover.head.points.begin() + 3, takeover.head.points.end());
    route = route.subspan(CountPassed(route, committed, 0.95 * settings_.waypoint_tolerance_m));
  }
  std::optional<Commitment> commitment =
      navigator_.Advance(takeover, route, MakeOutlook(), blocked, clock);
  if (!commitment) return false;

  const View* view = map_.seen().latest();
  Gaze gaze = LookAhead(navigator_.plan()->spline);
  if (navigator_.unseen() && view != nullptr && MustTurn(view->sensor()))
    gaze = LookAt(*navigator_.unseen());
  if (lookout_.is_stepping_back()) gaze = LookNowhere;
  Send(kind, std::move(*commitment), takeover.setpoint.yaw_rad, gaze);
  halt_ = {};
  lookout_.NoteFlyingOn(navigator_.refusal().cause == Cause::kNone);
  at_take_off_ = false;
  return true;
}

void Pilot::Halt(const Takeover& takeover, const std::optional<Violation>& conflict) {
  wants_halt_ = false;
  const TimeNs earliest_ns = EarliestTakeover();
  // Nothing stops the vehicle sooner than what it has, so all that is left is to say so.
  if (stopping_hard_ || earliest_ns >= still_from_ns_) {
    if (conflict && IsMoving()) NoteCannotStop(*conflict);
    return;
  }
  navigator_.Leave();
  Committer committer(map_, settings_, NeedsSight());
  if (conflict) halt_ = {Cause::kObstacleAhead, "braking, as " + Describe(*conflict)};
  if (!conflict || conflict->time_ns > takeover.head.start_ns) {
    // If a requested stop has no safe way of its own, the tail that the vehicle holds will do.
    std::optional<Commitment> stop = committer.Stop(takeover);
    if (stop) Send(Kind::kContinue, std::move(*stop), takeover.setpoint.yaw_rad, LookNowhere);
    if (stop || !conflict) return;
  }

  const Setpoint from = Evaluate(trajectory(), earliest_ns);
  std::optional<Violation> violation;
  if (std::optional<Commitment> stop = committer.StopHard(from, earliest_ns, violation)) {
    Send(Kind::kStop, std::move(*stop), from.yaw_rad, LookNowhere);
  } else {
    // Short spans would break a limit from here. The held spans' own duration never does.
    Spline brake = takeover.head;
    Brake(brake, Braking::kStraight, settings_);
    if (CertifyMotion(brake.Spans(), takeover.setpoint, 4, settings_)) return;
    violation = Certify(brake.Spans(), takeover.setpoint, 4, map_, settings_);
    Send(Kind::kStop, {brake.Spans(), brake.start_ns}, takeover.setpoint.yaw_rad, LookNowhere);
  }
  stopping_hard_ = true;
  if (!violation) violation = CertifyClearance(trajectory(), now_ns_, map_, settings_.radius_m);
  if (violation) NoteCannotStop(*violation);
}

void Pilot::Send(Kind kind, Commitment commitment, double yaw_rad, const Gaze& gaze) {
  SteerYaw(yaw_rad, settings_.max_yaw_rate_rad_s, gaze, commitment.spans);
  tail_start_ns_ = commitment.tail_start_ns;
  still_from_ns_ = commitment.spans.back().end_ns();
  stopping_hard_ = false;
  checked_version_.reset();
  result_.update =
      ledger_.Issue(kind, std::move(commitment.spans), commitment.tail_start_ns, now_ns_);
}

// An order has no stamp, so the vehicle's clock may be anywhere before its next state.
TimeNs Pilot::EarliestTakeover() const {
  return now_ns_ + (heard_ ? 0 : state_period_ns_) + ledger_.horizon_ns();
}

bool Pilot::NeedsSight() const {
  return settings_.unknown == UnknownSpace::kAvoid && !prior_complete_;
}

Reason Pilot::Hold() const {
  if (stop_requested_) return {Cause::kStopRequested, "a stop was requested"};
  if (!status_.state) return {Cause::kNoState, "no state has come from the vehicle yet"};
  if (const TimeNs age_ns = now_ns_ - status_.state->stamp_ns; age_ns > kStateTimeoutNs) {
    return {Cause::kNoState, absl::StrFormat("no state has come for %.1f s", ToSeconds(age_ns))};
  }
  const Vec3& position = status_.state->position;
  if (const double outside_m = (position - settings_.fence.Clamp(position)).norm();
      outside_m > kMaxOutsideFenceM) {
    return {Cause::kStartOutsideFence,
            absl::StrFormat("the vehicle at %s is %.1f m outside the fence, and is flown back from "
                            "%g m at most: check that both are in one frame",
                            Describe(position), outside_m, kMaxOutsideFenceM)};
  }
  if (now_ns_ < retry_at_ns_) return halt_;
  // A vehicle that needs no sight and has never scanned has no sensor to lose.
  if (!has_sensor_ && !NeedsSight()) return {};
  if (!scan_ns_ || map_.seen().latest() == nullptr || *scan_ns_ > now_ns_ + kMaxScanLeadNs) {
    if (scans_run_ahead_ || scan_ns_ > now_ns_ + kMaxScanLeadNs) {
      return {Cause::kNoScan,
              "the scans' stamps are over 2 s ahead of the state's: both must come from one clock"};
    }
    return {Cause::kNoScan, has_sensor_ ? "no scan has come since the scans were dropped"
                                        : "no scan has come yet, and unseen space is avoided"};
  }
  if (const double age_s = ToSeconds(now_ns_ - *scan_ns_); age_s > settings_.scan_timeout_s) {
    return {Cause::kNoScan, absl::StrFormat("no scan has come for %.1f s, and the limit is %.1f s",
                                            age_s, settings_.scan_timeout_s)};
  }
  return {};
}

Outlook Pilot::MakeOutlook() const {
  Outlook outlook = {now_ns_, kSpareLeadNs + 2 * state_period_ns_, NeedsSight()};
  const View* view = map_.seen().latest();
  if (outlook.needs_sight && view != nullptr) {
    // The speed from which the vehicle can still stop within the sensor's range: v·t + v²/2a = d.
    const double lag_s = ToSeconds(ledger_.horizon_ns() + 3 * strategy_.dt_ns()) + 0.15;
    const double acc = 0.9 * settings_.max_acc_m_s2;
    const double sight_m = std::max(0.85 * view->sensor().max_range_m - settings_.radius_m, 0.05);
    outlook.max_vel_m_s = acc * (std::sqrt(lag_s * lag_s + 2 * sight_m / acc) - lag_s);
  }
  return outlook;
}

bool Pilot::IsMoving() const { return !trajectory().empty() && now_ns_ < still_from_ns_; }

}  // namespace spanwise
