#include "core/replan/status.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "core/replan/mover_status.h"
#include "core/replan/sensor_status.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

constexpr double kMaxReportedClearanceM = 5;
constexpr int kMaxShownPoints = 400;

// "2.1 m/s, 1.5 m/s²".
std::string ListLimits(const WorkingLimits& working) {
  static constexpr std::array kUnits = {"m/s", "m/s²", "m/s³"};
  std::vector<std::string> parts;
  for (int order = 1; order <= std::ssize(kUnits); ++order) {
    if (working.OfOrder(order) < kInfinity)
      parts.push_back(absl::StrFormat("%.1f %s", working.OfOrder(order), kUnits[order - 1]));
  }
  return absl::StrJoin(parts, ", ");
}

Assessment AssessPiloted(const Orders& orders) {
  std::string text = "a pilot or the autopilot has the controls";
  if (orders.stop_requested()) {
    text += ", and the stop holds only once they are handed over";
  } else if (!orders.route().empty()) {
    text += ", and the route is flown once they are handed over";
  }
  return {Phase::kPiloted, {Cause::kNotInControl, std::move(text)}};
}

// For a vehicle that has a state and a route, and that nothing holds back.
Assessment AssessProgress(const FlightParts& flight) {
  const VehicleState& state = *flight.inputs.state();
  const TimeNs now_ns = flight.inputs.now_ns();
  const Navigator& navigator = flight.navigator;
  const ViewPlanner& views = flight.views;
  const Vec3& goal = flight.orders.route().back();
  if (flight.patience.is_spent() && !flight.is_moving()) {
    return {Phase::kBlocked,
            {Cause::kUnseenSpace,
             absl::StrFormat("%.0f m of flying to and fro showed no way on that the sensors can "
                             "see, so a wider field of view or a complete prior map would help%s",
                             flight.patience.wasted_m(),
                             DescribeSensorFaults(flight.world(), flight.settings)),
             state.position}};
  }
  if (navigator.detour() != nullptr && navigator.refusal().cause == Cause::kNone)
    return {navigator.has_waited_long() ? Phase::kBlocked : Phase::kFlying,
            DescribeYielding(*navigator.detour(), goal, state)};
  if (navigator.is_undecided())
    return {Phase::kFlying, {Cause::kNone, "searching for a way to " + Describe(goal)}};
  if (views.action() == ViewPlanner::Action::kGiveUp) {
    return {Phase::kBlocked,
            {Cause::kUnseenSpace,
             "every way on leads through space that the sensors cannot see, so a wider field "
             "of view or a complete prior map would help" +
                 DescribeSensorFaults(flight.world(), flight.settings),
             state.position}};
  }
  if (views.viewpoint()) {
    return {
        Phase::kLooking,
        {Cause::kUnseenSpace, "moving to " + Describe(*views.viewpoint()) + " to see the way on"}};
  }
  if (views.action() && navigator.unseen())
    return {Phase::kLooking, {Cause::kUnseenSpace, "looking at " + Describe(*navigator.unseen())}};
  if (const Reason& refusal = navigator.refusal(); refusal.cause != Cause::kNone) {
    if (!flight.is_moving()) {
      Reason reason = refusal;
      reason.text += DescribeSensorFaults(flight.world(), flight.settings);
      return {Phase::kBlocked, std::move(reason)};
    }
    return {navigator.follows_until_ns() > now_ns ? Phase::kFlying : Phase::kStopping, refusal};
  }
  if (flight.arrival.is_watching()) {
    const std::string text = absl::StrFormat(
        "the setpoint is at the goal, but the vehicle is %.2f m from it at %.2f m/s",
        (state.position - goal).norm(), state.velocity.norm());
    if (flight.arrival.standing() == ArrivalWatch::Standing::kShort)
      return {Phase::kBlocked, {Cause::kTrackingError, text}};
    if (!flight.governor.is_slowing()) return {Phase::kFlying, {Cause::kNone, "settling: " + text}};
  }
  const std::string text = "flying to " + Describe(goal);
  if (!flight.governor.is_slowing()) return {Phase::kFlying, {Cause::kNone, text}};
  return {
      Phase::kFlying,
      {Cause::kTrackingError, absl::StrFormat("%s within %s, as the vehicle has not followed more",
                                              text, ListLimits(flight.governor.lowered()))}};
}

Assessment AssessFlight(const FlightParts& flight) {
  const std::optional<VehicleState>& state = flight.inputs.state();
  const FlownBy flown_by = state ? state->flown_by : FlownBy::kPlanner;
  if (flown_by == FlownBy::kPilot) return AssessPiloted(flight.orders);

  const Mode mode = flight.machine.mode();
  const bool moving = flight.is_moving();
  const std::optional<Reason> stopping_for = moving ? flight.machine.stop_reason() : std::nullopt;
  std::optional<Reason> hold = flight.FindHold();
  if (stopping_for && stopping_for->cause == Cause::kCannotStop)
    return {Phase::kStopping, *stopping_for};
  if (flight.orders.stop_requested()) return {moving ? Phase::kStopping : Phase::kStopped, *hold};
  if (flight.give_way && flight.give_way->has_left() && !hold)
    return {Phase::kGivingWay, stopping_for.value_or(DescribeGivingWay(*flight.give_way))};
  if (flight.orders.route().empty()) {
    if (stopping_for) return {Phase::kStopping, *stopping_for};
    if (moving && mode == Mode::kBraking)
      return {Phase::kStopping, {Cause::kStopRequested, "the route was cancelled"}};
    return {Phase::kIdle, {Cause::kNone, "there is no route"}};
  }
  if (flown_by == FlownBy::kNobody)
    return {Phase::kWaiting, {Cause::kNotInControl, "the vehicle is on the ground"}};
  if (mode == Mode::kArrived)
    return {Phase::kArrived,
            {Cause::kNone, "arrived at " + Describe(flight.orders.route().back())}};
  if (auto ignored = flight.tracking.FindNotFollowing())
    return {Phase::kBlocked, std::move(*ignored)};
  if (stopping_for) return {Phase::kStopping, *stopping_for};
  if (!hold) return AssessProgress(flight);
  // A vehicle that has not set off holds a stop too, but is not said to be stopping.
  if (moving && (mode == Mode::kFollowing || mode == Mode::kBraking))
    return {Phase::kStopping, std::move(*hold)};
  const bool lasts = hold->cause == Cause::kStartOutsideFence || hold->cause == Cause::kUnseenSpace;
  return {lasts ? Phase::kBlocked : Phase::kWaiting, std::move(*hold)};
}

}  // namespace

Assessment Assess(const FlightParts& flight) {
  Assessment assessment = AssessFlight(flight);
  if (std::optional<Reason> alarm = FindMoverAlarm(flight)) assessment.reason = std::move(*alarm);
  return assessment;
}

FlightStatus StatusOf(const FlightParts& flight) {
  const Ledger& ledger = flight.ledger;
  Assessment assessment = Assess(flight);
  FlightStatus status = {.phase = assessment.phase,
                         .reason = std::move(assessment.reason),
                         .state = flight.inputs.state(),
                         .route = flight.orders.route(),
                         .goal_reached = flight.orders.goal_reached(),
                         .revision = ledger.revision(),
                         .commit_horizon_s = ToSeconds(ledger.horizon_ns()),
                         .working = flight.governor.lowered(),
                         .sensors = SensorStatuses(flight.world(), flight.settings)};
  if (!status.state) return status;
  status.movers.assign(flight.world().movers().begin(), flight.world().movers().end());
  std::ranges::stable_sort(status.movers, {}, [&](const Mover& mover) {
    return (mover.position - status.state->position).squaredNorm();
  });
  status.clearance_m = flight.world().Clearance(status.state->position, kMaxReportedClearanceM);
  if (ledger.newest().empty()) return status;
  status.setpoint = Evaluate(ledger.flown() != nullptr ? *ledger.flown() : ledger.newest(),
                             status.state->stamp_ns);
  status.tracking_error_m = (status.setpoint->position - status.state->position).norm();
  return status;
}

Insight InsightOf(const FlightParts& flight) {
  const TimeNs now_ns = flight.inputs.now_ns();
  Insight insight;
  const TimeNs committed_until_ns = now_ns + flight.ledger.horizon_ns();
  // A span adds one control point to those before it.
  for (const Span& span : flight.ledger.newest()) {
    if (span.start_ns >= flight.ledger.tail_start_ns() && span.start_ns >= committed_until_ns) {
      insight.braking_tail.push_back(span.points.back());
    } else if (span.start_ns < committed_until_ns) {
      const bool done =
          span.start_ns + kKnotPoints * span.duration_ns < now_ns || !flight.is_moving();
      (done ? insight.executed : insight.committed).push_back(span.points.back());
    }
  }
  const std::optional<Plan>& plan =
      (flight.give_way ? flight.give_way->navigator() : flight.navigator).plan();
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
  const double step_m = Limits::Of(flight.settings).max_vel_m_s * spline.dt_s();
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
