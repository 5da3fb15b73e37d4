#include "core/plan/plan_once.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/certificate/certificate.h"
#include "core/plan/braking.h"
#include "core/plan/yaw.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

constexpr std::size_t kMaxRoutePoints = 1000;
// A point meant to be on the fence may have been rounded to just outside it.
constexpr double kOnFenceM = 1e-8;
// A whole plan's size grows with its duration, so that is what is limited.
constexpr double kMaxPlanSpans = 200'000;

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
  double length_m = 0;
  const Vec3* from = &request.start;
  for (const Vec3& point : request.route)
    length_m += (settings.fence.Clamp(point) - settings.fence.Clamp(*std::exchange(from, &point)))
                    .lpNorm<Eigen::Infinity>();
  check.Range("the route's length in metres, for one plan,", length_m, 0,
              kMaxPlanSpans * ToSeconds(dt_ns) * settings.max_vel_m_s);
  return check.status();
}

// The hardest stop from the start that is safe, or the reason that there is none.
std::optional<Spline> StopFirst(const Setpoint& start, const Map& map, const Settings& settings,
                                Reason& refusal) {
  for (Spline& stop : EmergencyStops(start, 0, settings)) {
    const std::optional<Violation> violation = Certify(stop.Spans(), start, 2, map, settings);
    if (!violation) return std::move(stop);
    refusal = {
        Cause::kCannotStop,
        absl::StrFormat("from %s at %.2f m/s, even the hardest stop fails: %s",
                        Describe(start.position), start.velocity.norm(), Describe(*violation))};
  }
  return std::nullopt;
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

absl::StatusOr<PlanResult> PlanOnce(const PlanRequest& request, const Map& map,
                                    const Settings& settings, const Strategy& strategy,
                                    Stopwatch stopwatch) {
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
  const Setpoint start = {request.start, request.start_velocity};
  PlanQuery query = {.head = Spline::Head(start, 0, strategy.dt_ns()), .route = request.route};
  PlanOutcome outcome = strategy.MakePlan(query, map, clock);
  PlanResult result;
  if (!outcome.plan && !query.head.EndsAtRest()) {
    if (const std::optional<Spline> stop = StopFirst(start, map, settings, outcome.refusal)) {
      result.trajectory = stop->Spans();
      query.head = Spline::Head({stop->points.back()}, stop->end_ns(), strategy.dt_ns());
      outcome = strategy.MakePlan(query, map, clock);
    }
  }
  if (!outcome.plan) return PlanResult{.refusal = std::move(outcome.refusal), .times = clock.times};

  Splice(outcome.plan->spline.Spans(), result.trajectory);
  // Every profile has certified its plan, but this is the one door out, so nothing is taken on
  // trust.
  if (const auto violation = clock.Time(&StageTimes::certify_ns, [&] {
        return Certify(result.trajectory, start, 2, map, settings);
      })) {
    return PlanResult{
        .refusal = {Cause::kNotCertified, "a route was found, but " + Describe(*violation)},
        .times = clock.times};
  }
  SteerYaw(request.start_yaw_rad, settings.max_yaw_rate_rad_s, LookAhead(outcome.plan->spline),
           result.trajectory);
  result.search_path = std::move(outcome.plan->search_path);
  result.tube = std::move(outcome.plan->tube);
  result.times = clock.times;
  return result;
}

}  // namespace spanwise
