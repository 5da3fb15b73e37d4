#include "core/traffic/detour.h"

#include <algorithm>

#include "core/certificate/certificate.h"
#include "core/elastic/bounds.h"
#include "core/elastic/grading.h"
#include "core/plan/braking.h"
#include "core/qcqp/solve.h"
#include "core/traffic/timed_search.h"

namespace spanwise {
namespace {

// A detour ends by braking along its way with this share of the limit.
constexpr double kEndingShare = 0.8;
// The curve keeps to the search's timing, within this share of the room beside the movers there,
// and within these many radii. If that leaves no curve, it gets so many times as much.
constexpr double kTimingRoomShare = 0.15;
constexpr double kLeastTimingRadii = 0.1;
constexpr double kMostTimingRadii = 0.4;
constexpr double kLooserTiming = 3;
// A smooth start comes late, and later with each new plan. So at this hazard within this time, the
// curve gets only half as much, and at more down to this share.
constexpr double kUrgentHazardS = 0.5;
constexpr double kUrgentWithinS = 1.5;
constexpr double kTightestTiming = 0.08;
constexpr double kDetourTolerance = 0.05;
// A way that stays this near for this long is a wait, unless keeping still would cost this much
// more.
constexpr double kWaitingNearM = 0.4;
constexpr double kLeastWaitS = 1.2;
constexpr double kWaitingHazardS = 0.3;
// A vehicle that waits faces the guide this many radii on.
constexpr double kWayOnRadii = 8;
// A vehicle that is slower than this, and would be hit within this time, has no time to turn first.
constexpr double kDodgingMS = 1.6;
constexpr double kDodgeWithinS = 1.8;
// A waypoint is aimed at within this share of its tolerance, which leaves the rest for smoothing.
constexpr double kDetourWaypointShare = 0.5;

// A profile that has no guide is followed by its control points.
Polyline GuideOf(const Plan& plan, const Gauge& gauge) {
  if (!plan.guide.empty()) return plan.guide;
  Polyline guide(plan.spline.points[kKnotPoints - 1], gauge);
  for (const Vec3& point : std::span(plan.spline.points).subspan(kKnotPoints)) guide.Append(point);
  return guide;
}

int SpansToStop(const Pacing& pacing, double dt_s) {
  return static_cast<int>(pacing.max_vel_m_s / (2 * kEndingShare * pacing.max_acc_m_s2 * dt_s)) + 1;
}

// Stops on the searched way, as nothing beyond it is known to be clear.
Spline EndAtRest(Spline spline, const Pacing& pacing) {
  const int knot =
      std::max(spline.span_count() - kKnotPoints - SpansToStop(pacing, spline.dt_s()), 1);
  const Spline stop = BrakeAlong(spline, knot, kEndingShare, 0, pacing.limits);
  spline.points.resize(knot);
  spline.points.insert(spline.points.end(), stop.points.begin(), stop.points.end());
  return spline;
}

// Whether a way begins by staying about where `stop` ends, and not because that is nearly `goal`.
bool BeginsByWaiting(const Spline& way, const Spline& stop, const Vec3& goal) {
  const Vec3& rest = stop.points.back();
  const int knots = static_cast<int>(kLeastWaitS / way.dt_s());
  for (int knot = 0; knot <= knots; ++knot) {
    if ((way.At(knot) - rest).norm() > kWaitingNearM) return false;
  }
  return 2 * (way.At(knots) - goal).norm() >= (rest - goal).norm();
}

}  // namespace

DetourPlanner::DetourPlanner(const World& world, const Settings& settings, Query query)
    : world_(world),
      settings_(settings),
      query_(std::move(query)),
      tuning_(settings, query_.working, query_.needs_sight || !world.seen().empty()),
      horizon_s_(TimedHorizonS(tuning_.pacing)),
      hazard_(world, *MoverRules::Of(settings), tuning_.pacing.limits, query_.head, horizon_s_,
              settings.radius_m, query_.comfort_share) {}

Hazard::Total DetourPlanner::Judge(const Plan& plan) const {
  const double dt_s = plan.spline.dt_s();
  const double sure_s = horizon_s_ - (kKnotPoints + SpansToStop(tuning_.pacing, dt_s)) * dt_s;
  const double flown_s = plan.detour ? ToSeconds(query_.head.start_ns - plan.spline.start_ns) : 0;
  return hazard_.Along(plan.spline, std::max(sure_s, horizon_s_ / 2) - flown_s);
}

std::optional<Plan> DetourPlanner::Make(const Plan& direct, const Spline* former,
                                        StageClock& clock) const {
  const Spline& head = query_.head;
  const Pacing& pacing = tuning_.pacing;
  // A vehicle outside the fence may stay as far out while it returns.
  const FreeSpace space = tuning_.Space(world_, {settings_.fence.min.cwiseMin(head.points[2]),
                                                 settings_.fence.max.cwiseMax(head.points[2])});
  const Polyline guide = GuideOf(direct, pacing.limits.speed);
  std::vector<double> waypoints_m = direct.leg_ends_m;
  std::erase_if(waypoints_m, [&](double arc_m) { return arc_m >= guide.length_m(); });
  const Course course(guide, waypoints_m, kDetourWaypointShare * settings_.waypoint_tolerance_m,
                      space, pacing, query_.cruise_m_s);
  Spline stop = head;
  Brake(stop, Braking::kStraight, pacing.limits.Within({.acc_m_s2 = pacing.ramp_acc_m_s2}));
  const bool dodges = MustDodge(stop);
  SightCost sight = query_.needs_sight ? SightCost(world_, settings_.radius_m, query_.yaw_rad,
                                                   settings_.max_yaw_rate_rad_s, query_.doubts)
                                       : SightCost();
  if (dodges) sight.AllowAnyBearing();
  ++clock.times.searches;
  const std::optional<Spline> searched = clock.Time(&StageTimes::search_ns, [&] {
    return SearchInTime({head, course, space, pacing, hazard_, sight, former});
  });
  if (!searched) return std::nullopt;

  const Spline way = EndAtRest(*searched, pacing);
  // The search fidgets while it waits, and smoothing makes a wait a creep. The way on will have
  // been planned again in time.
  const bool waits = BeginsByWaiting(way, stop, guide.points().back()) &&
                     hazard_.Along(stop, horizon_s_).cost_s <=
                         hazard_.Along(way, horizon_s_).cost_s + kWaitingHazardS &&
                     Passes(stop, clock);
  std::optional<Plan> plan = waits ? Plan{.spline = stop} : Smooth(way, space.fence, clock);
  if (!plan) return std::nullopt;
  plan->reaches_end = false;
  plan->detour = Plan::Detour{.only_waits = waits && head.EndsAtRest(), .dodges = dodges};
  if (const Vec3 on = guide.At(kWayOnRadii * settings_.radius_m);
      waits && (on - head.points.back()).head<2>().norm() > 2 * settings_.radius_m)
    plan->detour->way_on = on;
  plan->guide = direct.guide;
  plan->leg_ends_m = direct.leg_ends_m;
  if (!direct.guide.empty())
    plan->window_end_m = guide.Project(plan->spline.points.back(), 0, guide.length_m());
  plan->search_path = searched->points;
  return plan;
}

// The balls that keep the curve from obstacles are joined by one for each instant, which keeps it
// where the search was then, and so from the movers.
std::optional<Plan> DetourPlanner::Smooth(const Spline& searched, const Box& fence,
                                          StageClock& clock) const {
  const double dt_s = searched.dt_s();
  const double radius_m = settings_.radius_m;
  const std::vector<int> pieces = UniformPieces(searched);
  const Knots knots(pieces);
  const Tube tube = clock.Time(&StageTimes::tube_ns, [&] {
    const double bend_m = tuning_.expected_acc_m_s2 * dt_s * dt_s / 8;
    return BuildTube([&](double at) { return searched.At(at); }, pieces, world_,
                     {radius_m, tuning_.margin_m, bend_m, tuning_.max_push_m, fence});
  });
  const double urgency = hazard_.Along(searched, kUrgentWithinS).cost_s / kUrgentHazardS;
  for (const double looseness :
       {std::max(1 / (1 + urgency * urgency), kTightestTiming), kLooserTiming}) {
    std::vector<Hold> holds = tube.holds;
    for (int knot = 2; knot < searched.span_count(); knot += 2) {
      const Vec3 point = searched.At(knot);
      const double room_m = std::clamp(kTimingRoomShare * hazard_.Gap(point, knot * dt_s),
                                       kLeastTimingRadii * radius_m, kMostTimingRadii * radius_m);
      holds.push_back({static_cast<double>(knot), {point, looseness * room_m}});
    }
    std::ranges::stable_sort(holds, {}, &Hold::time);
    ++clock.times.solves;
    QcqpSolution solution = clock.Time(&StageTimes::optimise_ns, [&] {
      const QcqpProblem problem = {
          .points = searched.points,
          .costs = knots.JerkCosts(dt_s),
          .balls = Constrain(holds, knots),
          .bounds = PoseLimits(searched, knots, Limits::Of(settings_), tuning_.working),
          .fence = fence,
          .tolerance = kDetourTolerance};
      return settings_.solver == Solver::kIpopt ? SolveIpopt(problem) : SolveBanded(problem);
    });
    Spline smooth = {searched.start_ns, searched.dt_ns, std::move(solution.points)};
    if (solution.converged && Passes(smooth, clock))
      return Plan{.spline = std::move(smooth), .tube = tube.balls};
    // The search's own curve is abrupt, but keeps its timing exactly.
    if (Passes(searched, clock)) return Plan{.spline = searched};
  }
  return std::nullopt;
}

bool DetourPlanner::MustDodge(const Spline& stop) const {
  const Spline& head = query_.head;
  if (head.LastStep().norm() > kDodgingMS * head.dt_s()) return false;
  const auto touches = [&](std::span<const Mover> movers) {
    const std::optional<Threat> threat = FindThreat(
        stop.points.back(), head.start_ns, kDodgeWithinS, movers, *MoverRules::Of(settings_));
    return threat && threat->touches;
  };
  return touches(world_.movers()) || touches(world_.lost_movers());
}

bool DetourPlanner::Passes(const Spline& spline, StageClock& clock) const {
  return clock.Time(&StageTimes::certify_ns, [&] {
    return Certificate(world_, SafetyRules::Of(settings_)).Check(spline).has_value();
  });
}

}  // namespace spanwise
