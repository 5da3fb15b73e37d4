#include "core/planner/plan_once.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/certificate/certificate.h"
#include "core/plan/braking.h"
#include "core/plan/plan_job.h"
#include "core/plan/yaw.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"

namespace spanwise {
namespace {

constexpr std::size_t kMaxRoutePoints = 1000;
// A point meant to be on the fence may have been rounded to just outside it.
constexpr double kOnFenceM = 1e-8;
// A whole plan's size grows with its duration, so that is what is limited.
constexpr double kMaxPlanSpans = 200'000;
// A plan asks this often whether it is still wanted. It is less than one window of the
// optimisation.
constexpr Work kPollWork = 100;

const Vec3* FirstOutside(std::span<const Vec3> route, const Box& fence) {
  const auto outside = std::ranges::find_if(
      route, [&](const Vec3& point) { return !fence.Contains(point, kOnFenceM); });
  return outside == route.end() ? nullptr : &*outside;
}

std::string OutsideFence(std::string_view what, const Vec3& point, const Box& fence) {
  return absl::StrFormat("the %s %s is %.3g m outside the fence, whose nearest point is %s",
                         std::string(what), Describe(point), (point - fence.Clamp(point)).norm(),
                         Describe(fence.Clamp(point)));
}

absl::Status CheckRequest(const PlanRequest& request, const Settings& settings, TimeNs dt_ns) {
  InputCheck check;
  check.Vector("start", request.start);
  check.Vector("start_velocity", request.start_velocity, kMaxSpeedMS);
  check.Range("start_yaw_rad", request.start_yaw_rad, -kMaxYawRad, kMaxYawRad);
  if (!check.status().ok()) return check.status();
  if (absl::Status status = CheckRoute(request.route, {}); !status.ok()) return status;
  const Limits limits = Limits::Of(settings);
  double length_m = 0;  // A climb or a descent counts as the level way that takes as long.
  const Vec3* from = &request.start;
  for (const Vec3& point : request.route)
    length_m += limits.max_vel_m_s *
                limits.velocity().Load(settings.fence.Clamp(point) -
                                       settings.fence.Clamp(*std::exchange(from, &point)));
  check.Range("the route's length in metres, for one plan,", length_m, 0,
              kMaxPlanSpans * ToSeconds(dt_ns) * limits.max_vel_m_s);
  return check.status();
}

// The hardest stop from the start that is safe.
Expected<Spline, Reason> StopFirst(const Setpoint& start, const Certificate& certificate) {
  Reason refusal;
  for (Spline& stop : EmergencyStops(start, 0, certificate.rules().limits)) {
    const Verdict safe = certificate.Check(stop);
    if (safe) return std::move(stop);
    refusal = {
        Cause::kCannotStop,
        absl::StrFormat("from %s at %.2f m/s, even the hardest stop fails: %s",
                        Describe(start.position), start.velocity.norm(), Describe(safe.error()))};
  }
  return Failure(std::move(refusal));
}

}  // namespace

absl::Status CheckRoute(std::span<const Vec3> route, const Box& fence) {
  InputCheck check;
  check.Range("the number of points in the route", static_cast<double>(route.size()), 1,
              kMaxRoutePoints);
  for (const Vec3& point : route)
    check.Vector(&point == &route.back() ? "goal" : "waypoint", point);
  if (!check.status().ok()) return check.status();
  const Vec3* outside = FirstOutside(route, fence);
  if (outside == nullptr) return absl::OkStatus();
  return absl::OutOfRangeError(
      OutsideFence(outside == &route.back() ? "goal" : "waypoint", *outside, fence));
}

absl::StatusOr<PlanResult> PlanOnce(const PlanRequest& request, const World& world,
                                    const Settings& settings, const Strategy& strategy,
                                    Stopwatch stopwatch, const std::function<bool()>& abandoned) {
  if (absl::Status status = CheckRequest(request, settings, strategy.dt_ns()); !status.ok())
    return status;
  const Box& fence = settings.fence;
  if (!fence.Contains(request.start, kOnFenceM)) {
    return PlanResult{
        .refusal = {Cause::kStartOutsideFence, OutsideFence("start", request.start, fence)}};
  }
  if (const Vec3* outside = FirstOutside(request.route, fence)) {
    return PlanResult{.refusal = {Cause::kGoalOutsideFence,
                                  std::string(CheckRoute(request.route, fence).message()),
                                  fence.Clamp(*outside)}};
  }

  StageClock clock = {stopwatch};
  const Certificate certificate(world, SafetyRules::Of(settings));
  const Setpoint start = {.position = request.start,
                          .velocity = request.start_velocity,
                          .yaw_rad = request.start_yaw_rad};
  PlanQuery query = {.head = Spline::Head(start, 0, strategy.dt_ns()), .route = request.route};
  const auto make_plan = [&]() -> absl::StatusOr<PlanOutcome> {
    PlanJob job(strategy, query, world, clock, kPlanBudget - clock.work);
    while (!abandoned || !abandoned()) {
      if (auto outcome = job.Run(abandoned ? kPollWork : kEndlessWork)) return std::move(*outcome);
    }
    return absl::CancelledError("the plan was abandoned");
  };
  ASSIGN_OR_FAIL(PlanOutcome outcome, make_plan());
  Trajectory spans;
  if (!outcome.plan && !query.head.EndsAtRest()) {
    const Expected<Spline, Reason> stop = StopFirst(start, certificate);
    if (!stop) return PlanResult{.refusal = stop.error(), .times = clock.times};
    spans = stop->Spans();
    query.head = Spline::Head({stop->points.back()}, stop->end_ns(), strategy.dt_ns());
    ASSIGN_OR_FAIL(outcome, make_plan());
  }
  if (!outcome.plan) return PlanResult{.refusal = std::move(outcome.refusal), .times = clock.times};

  Plan& plan = *outcome.plan;
  Splice(plan.spline.Spans(), spans);
  SteerYaw(start.yaw_rad, certificate.rules().limits, LookAhead(plan.spline), spans);
  // Every profile has checked its plan, but nothing leaves on trust.
  const auto certified = clock.Time(&StageTimes::certify_ns, [&] {
    return certificate.Certify(std::move(spans), start, Continuity::kAcceleration);
  });
  if (!certified) {
    return PlanResult{
        .refusal = {Cause::kNotCertified, "a route was found, but " + Describe(certified.error())},
        .times = clock.times};
  }
  return PlanResult{.trajectory = certified->spans(),
                    .search_path = std::move(plan.search_path),
                    .tube = std::move(plan.tube),
                    .times = clock.times};
}

}  // namespace spanwise
