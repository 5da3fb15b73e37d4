#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/replan/pilot.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

constexpr double kMaxReportedClearanceM = 5;
constexpr double kArrivedSpeedMS = 0.25;
// How long after its setpoint a vehicle may take to settle at the goal.
constexpr TimeNs kSettlingNs = 3'000'000'000;
constexpr int kMaxShownPoints = 400;

}  // namespace

void Pilot::Report() {
  cancelling_ &= IsMoving();
  auto [phase, reason] = Assess();
  status_.goal_reached |= phase == Phase::kArrived;
  const bool is_news = phase != status_.phase || reason.cause != status_.reason.cause;
  const bool logged = !result_.events.empty() && result_.events.back().phase == phase &&
                      result_.events.back().reason.cause == reason.cause;
  if (is_news && !logged) Log(phase, reason);
  status_.phase = phase;
  status_.reason = std::move(reason);
  status_.revision = ledger_.revision();
  status_.commit_horizon_s = ToSeconds(ledger_.horizon_ns());
  if (!status_.state) return;
  const VehicleState& state = *status_.state;
  status_.clearance_m = map_.Clearance(state.position, kMaxReportedClearanceM);
  if (trajectory().empty()) return;
  const Trajectory* flown = ledger_.flown();
  status_.setpoint = Evaluate(flown != nullptr ? *flown : trajectory(), state.stamp_ns);
  status_.tracking_error_m = (status_.setpoint->position - state.position).norm();
}

std::pair<Phase, Reason> Pilot::Assess() const {
  const FlownBy flown_by = status_.state ? status_.state->flown_by : FlownBy::kPlanner;
  if (flown_by == FlownBy::kPilot) {
    std::string text = "a pilot or the autopilot has the controls";
    if (stop_requested_) {
      text += ", and the stop holds only once they are handed over";
    } else if (!status_.route.empty()) {
      text += ", and the route is flown once they are handed over";
    }
    return {Phase::kPiloted, {Cause::kNotInControl, std::move(text)}};
  }
  const bool moving = IsMoving();
  if (moving && halt_.cause == Cause::kCannotStop) return {Phase::kStopping, halt_};
  if (stop_requested_) return {moving ? Phase::kStopping : Phase::kStopped, Hold()};
  if (cancelling_) return {Phase::kStopping, {Cause::kStopRequested, "the route was cancelled"}};
  if (status_.route.empty()) return {Phase::kIdle, {Cause::kNone, "there is no route"}};
  if (flown_by == FlownBy::kNobody)
    return {Phase::kWaiting, {Cause::kNotInControl, "the vehicle is on the ground"}};
  const std::string goal = Describe(status_.route.back());
  if (status_.phase == Phase::kArrived || HasArrived())
    return {Phase::kArrived, {Cause::kNone, "arrived at " + goal}};
  if (idle_restarts_ > 1) {
    return {
        Phase::kBlocked,
        {Cause::kTrackingError,
         absl::StrFormat("the vehicle has not followed its last %d trajectories", idle_restarts_)}};
  }
  if (moving && halt_.cause != Cause::kNone) return {Phase::kStopping, halt_};
  if (Reason hold = Hold(); hold.cause != Cause::kNone) {
    const Phase at_rest =
        hold.cause == Cause::kStartOutsideFence ? Phase::kBlocked : Phase::kWaiting;
    const bool brakes = moving && status_.phase != at_rest && status_.phase != Phase::kIdle;
    return {brakes ? Phase::kStopping : at_rest, std::move(hold)};
  }
  if (lookout_.action() == Lookout::Action::kGiveUp) {
    return {Phase::kBlocked,
            {Cause::kUnseenSpace, "every way on leads through space that the sensor cannot see",
             status_.state->position}};
  }
  if (lookout_.viewpoint())
    return {Phase::kLooking,
            {Cause::kUnseenSpace,
             "moving to " + Describe(*lookout_.viewpoint()) + " to see the way on"}};
  if (lookout_.action() && navigator_.unseen())
    return {Phase::kLooking, {Cause::kUnseenSpace, "looking at " + Describe(*navigator_.unseen())}};
  if (const Reason& refusal = navigator_.refusal(); refusal.cause != Cause::kNone) {
    const bool on_plan = navigator_.follows_until_ns() > now_ns_;
    return {!moving ? Phase::kBlocked : (on_plan ? Phase::kFlying : Phase::kStopping), refusal};
  }
  if (navigator_.finished() && now_ns_ > still_from_ns_ + kSettlingNs) {
    return {Phase::kBlocked,
            {Cause::kTrackingError,
             absl::StrFormat(
                 "the setpoint is at the goal, but the vehicle is %.2f m from it at %.2f m/s",
                 (status_.state->position - status_.route.back()).norm(),
                 status_.state->velocity.norm())}};
  }
  return {Phase::kFlying, {Cause::kNone, "flying to " + goal}};
}

bool Pilot::HasArrived() const {
  if (!status_.state || lookout_.viewpoint() || !navigator_.finished() ||
      navigator_.refusal().cause != Cause::kNone)
    return false;
  const VehicleState& state = *status_.state;
  return status_.route.size() == 1 && state.stamp_ns >= still_from_ns_ &&
         state.revision == ledger_.revision() &&
         (state.position - status_.route.back()).norm() <= settings_.goal_tolerance_m &&
         state.velocity.norm() <= kArrivedSpeedMS;
}

void Pilot::Log(Phase phase, Reason reason) {
  result_.events.push_back({now_ns_, phase, std::move(reason)});
}

Insight Pilot::insight() const {
  Insight insight;
  const TimeNs committed_until_ns = now_ns_ + ledger_.horizon_ns();
  // A span adds one control point to those before it.
  for (const Span& span : trajectory()) {
    if (span.start_ns >= tail_start_ns_ && span.start_ns >= committed_until_ns) {
      insight.braking_tail.push_back(span.points.back());
    } else if (span.start_ns < committed_until_ns) {
      const bool done = span.start_ns + kKnotPoints * span.duration_ns < now_ns_ || !IsMoving();
      (done ? insight.executed : insight.committed).push_back(span.points.back());
    }
  }
  const std::optional<Plan>& plan = navigator_.plan();
  if (!plan) return insight;
  const Spline& spline = plan->spline;
  for (int span = 0; span < spline.span_count() && insight.unoptimised.size() < kMaxShownPoints;
       ++span) {
    if (spline.KnotTime(span) < committed_until_ns) continue;
    const int point = span + kKnotPoints;
    (point < plan->optimised_points ? insight.optimising : insight.unoptimised)
        .push_back(spline.points[point]);
  }
  // Past the window there is only the guide, shown where its control points would fall.
  const double step_m = settings_.max_vel_m_s * spline.dt_s();
  for (int i = 1; !plan->guide.empty() && i <= kMaxShownPoints &&
                  plan->window_end_m + i * step_m < plan->guide.length_m();
       ++i) {
    insight.unoptimised.push_back(plan->guide.At(plan->window_end_m + i * step_m));
  }
  insight.search_path = plan->search_path;
  insight.tube = plan->tube;
  return insight;
}

}  // namespace spanwise
