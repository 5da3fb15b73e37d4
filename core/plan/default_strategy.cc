#include "core/plan/default_strategy.h"

#include <algorithm>

#include "core/certificate/certificate.h"
#include "core/plan/braking.h"
#include "core/plan/route_guide.h"
#include "core/plan/seed.h"
#include "core/plan/tuning.h"

namespace spanwise {
namespace {

// In flight, this much cruising is optimised beyond the two ramps.
constexpr double kWindowCruiseS = 4;

// One run of the stages after the guide.
class GuideFollower {
 public:
  GuideFollower(const Spline& head, Polyline guide, std::vector<double> waypoints_m, const Map& map,
                const Settings& settings, const Tuning& tuning, StageClock& clock)
      : head_(head),
        guide_(std::move(guide)),
        waypoints_m_(std::move(waypoints_m)),
        settings_(settings),
        tuning_(tuning),
        // A vehicle outside the fence may stay as far out while it returns.
        space_(tuning.Space(map, {settings.fence.min.cwiseMin(head.points[2]),
                                  settings.fence.max.cwiseMax(head.points[2])})),
        clock_(clock) {}

  std::optional<Optimised> Follow(std::vector<Vec3>& search_path) {
    const bool at_rest = head_.EndsAtRest();
    if (!at_rest || guide_.length_m() > 0) {
      if (auto result = SearchAndOptimise(at_rest, search_path)) return result;
    }
    if (!at_rest) return std::nullopt;
    Optimised result = {StopAtCorners(head_, guide_, tuning_.pacing.max_vel_m_s, settings_)};
    const Trajectory spans = result.spline.Spans();
    const std::optional<Violation> violation =
        Certify(spans, {head_.points.back()}, 4, space_.map, settings_);
    if (!violation) return result;
    fault_ = Describe(*violation);
    return std::nullopt;
  }

  const std::string& fault() const { return fault_; }

 private:
  std::optional<Optimised> SearchAndOptimise(bool at_rest, std::vector<Vec3>& search_path) {
    std::optional<Seed> seed = clock_.Time(&StageTimes::search_ns, [&]() -> std::optional<Seed> {
      const double max_arc_m = waypoints_m_.empty() ? guide_.length_m() : waypoints_m_.front();
      const std::optional<Launch> launch =
          at_rest ? Launch{head_} : SearchSpans(head_, guide_, max_arc_m, space_, tuning_.pacing);
      if (!launch) return std::nullopt;
      return TimeGuide(*launch, guide_, waypoints_m_, space_, tuning_.pacing);
    });
    if (!seed) {
      fault_ = "the vehicle is too fast to turn onto it";
      return std::nullopt;
    }
    search_path = seed->spline.points;
    ElasticOptimiser optimiser(space_.map, settings_,
                               {space_.fence, tuning_.pacing.max_vel_m_s, tuning_.margin_m,
                                tuning_.max_push_m, tuning_.time_price},
                               clock_);
    std::optional<Optimised> result = optimiser.Optimise(std::move(*seed));
    fault_ = optimiser.fault();
    return result;
  }

  const Spline& head_;
  Polyline guide_;
  std::vector<double> waypoints_m_;
  const Settings& settings_;
  const Tuning& tuning_;
  FreeSpace space_;
  StageClock& clock_;
  std::string fault_;
};

}  // namespace

TimeNs DefaultStrategy::dt_ns() const { return Tuning(settings_, false).dt_ns; }

PlanOutcome DefaultStrategy::MakePlan(const PlanQuery& query, const Map& map,
                                      StageClock& clock) const {
  Tuning tuning(settings_, query.exploring);
  Spline lead_in = query.head;
  if (lead_in.EndsAtRest()) lead_in.dt_ns = tuning.dt_ns;
  BrakeToLimit(lead_in, settings_.max_vel_m_s, settings_);
  const Spline head = lead_in.HeadAt(lead_in.span_count());
  const Vec3 velocity = head.LastStep() / head.dt_s();
  const double speed_m_s = velocity.lpNorm<Eigen::Infinity>();
  Pacing& pacing = tuning.pacing;
  pacing.max_vel_m_s = std::min(pacing.max_vel_m_s, std::max(query.max_vel_m_s, speed_m_s));

  const double cruise_m =
      pacing.max_vel_m_s * (kWindowCruiseS + pacing.max_vel_m_s / pacing.ramp_acc_m_s2);
  const double window_m = query.in_flight ? std::max(cruise_m, 10 * settings_.radius_m) : kInfinity;
  const Vec3& tip = head.points.back();
  ++clock.times.searches;
  RouteGuide guide = clock.Time(&StageTimes::search_ns, [&] {
    return GuideRoute(tuning.Space(map, settings_.fence), tip,
                      tip + velocity * speed_m_s / (4 * pacing.max_acc_m_s2), query.hint,
                      query.route, settings_.radius_m, 1.3 * window_m);
  });
  PlanOutcome outcome = {.refusal = guide.refusal};
  const bool refused = guide.refusal.cause != Cause::kNone;
  if (refused && (!query.in_flight || !guide.refusal.nearest_reachable ||
                  guide.path.length_m() < 2 * settings_.radius_m))
    return outcome;

  // A window that would end just short of the goal is drawn out to it.
  Plan plan = {.reaches_end = guide.path.length_m() < 1.3 * window_m};
  plan.window_end_m = plan.reaches_end ? guide.path.length_m() : window_m;
  std::vector<double> waypoints_m = guide.leg_ends_m;
  waypoints_m.resize(std::min(waypoints_m.size(), query.route.size() - 1));
  std::erase_if(waypoints_m, [&](double arc_m) { return arc_m > plan.window_end_m; });

  GuideFollower follower(head, guide.path.Slice(0, plan.window_end_m), waypoints_m, map, settings_,
                         tuning, clock);
  std::optional<Optimised> result = follower.Follow(plan.search_path);
  if (!result) {
    if (!refused)
      outcome.refusal = {Cause::kNotCertified, "a route was found, but " + follower.fault()};
    return outcome;
  }
  plan.spline = std::move(result->spline);
  if (lead_in.span_count() > 0) {
    plan.spline.start_ns = lead_in.start_ns;
    plan.spline.points.insert(plan.spline.points.begin(), lead_in.points.begin(),
                              lead_in.points.end() - kKnotPoints);
    const Trajectory spans = plan.spline.Spans();
    if (const auto violation =
            Certify(spans, Evaluate(spans, lead_in.start_ns), 4, map, settings_)) {
      return {.refusal = {Cause::kNotCertified,
                          "while braking to the speed limit, " + Describe(*violation)}};
    }
  }
  plan.tube = std::move(result->tube);
  plan.guide = std::move(guide.path);
  plan.leg_ends_m = std::move(guide.leg_ends_m);
  outcome.plan = std::move(plan);
  return outcome;
}

}  // namespace spanwise
