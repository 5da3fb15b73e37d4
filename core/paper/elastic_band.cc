#include "core/paper/elastic_band.h"

#include <algorithm>

#include "core/qcqp/solve.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

constexpr int kMaxInsertions = 12;
constexpr double kMaxPushRadii = 6;
// A point with no room is held all but still.
constexpr double kLeastBubbleM = 1e-3;

void InsertMidpoint(std::vector<Vec3>& points, int index) {
  const Vec3 midpoint = (points[index - 1] + points[index]) / 2;
  points.insert(points.begin() + index, midpoint);
}

// The search puts one control point on a waypoint, or five to stop there. The curve is nearest to
// it at the knot in their middle.
bool PassesWaypoint(const Plan& plan, int knot) {
  const Vec3* seeds = &plan.search_path[knot];
  const std::vector<Vec3>& corners = plan.guide.points();
  return corners.size() > 2 &&
         std::find(corners.begin() + 1, corners.end() - 1, seeds[2]) != corners.end() - 1 &&
         (seeds[0] == seeds[2]) == (seeds[4] == seeds[2]);
}

}  // namespace

Ball ExpandBubble(const Vec3& point, const World& world, const BubbleOptions& options) {
  const Nearest nearest = world.FindNearest(point, options.clearance_m + options.max_push_m);
  const double first_radius_m = nearest.distance_m - options.clearance_m;
  Ball accepted = {point, first_radius_m};
  if (!nearest.found || first_radius_m <= 0) return accepted;

  const Vec3 away = (point - nearest.point).normalized();
  // However small the first ball, the point itself stays inside.
  const double threshold_m = std::min(options.tolerance_m, first_radius_m) / 2;
  double low_m = 0;
  double high_m = options.max_push_m;
  while (high_m - low_m > options.tolerance_m) {
    const double push_m = (low_m + high_m) / 2;
    const Vec3 centre = point + push_m * away;
    const double radius_m =
        world.Clearance(centre, nearest.distance_m + push_m) - options.clearance_m;
    if (first_radius_m + push_m - radius_m > threshold_m) {
      high_m = push_m;
    } else {
      low_m = push_m;
      accepted = {centre, radius_m};
    }
  }
  return accepted;
}

ElasticBand::ElasticBand(const Settings& settings, const PaperGrid& grid, const SpanRules& rules,
                         bool expand)
    : settings_(settings), grid_(grid), rules_(rules), expand_(expand) {}

std::vector<Ball> ElasticBand::Tube(const std::vector<Vec3>& seeds, int first, int end,
                                    const World& world) const {
  const BubbleOptions options = {grid_.inflation.tube_m, kMaxPushRadii * settings_.radius_m,
                                 settings_.map_resolution_m.value_or(settings_.radius_m / 6)};
  std::vector<Ball> tube;
  for (int i = first; i < end; ++i) {
    // Only an inserted point lies nearer than a cell to both of its neighbours. Its ball is no
    // larger than that spacing, so each insertion draws the curve towards the search's segments.
    const double spacing_m = std::max((seeds[i] - seeds[i - 1]).lpNorm<Eigen::Infinity>(),
                                      (seeds[i] - seeds[i + 1]).lpNorm<Eigen::Infinity>());
    const bool inserted = spacing_m < 0.75 * grid_.cell_m;
    Ball ball = {seeds[i]};
    if (expand_ && !inserted) {
      ball = ExpandBubble(seeds[i], world, options);
    } else {
      const double most_m = inserted ? spacing_m : options.max_push_m;
      ball.radius_m = world.Clearance(seeds[i], options.clearance_m + most_m) - options.clearance_m;
    }
    ball.radius_m = std::max(ball.radius_m, kLeastBubbleM);
    tube.push_back(ball);
  }
  return tube;
}

QcqpProblem ElasticBand::Pose(const Plan& plan, int first, int end) const {
  const int knot = first - kKnotPoints;
  const auto points = plan.spline.points.begin();
  QcqpProblem problem = {.points = {points + knot, points + end + kKnotPoints},
                         .costs = {rules_.cost()},
                         .bounds = rules_.bounds(),
                         .fence = settings_.fence};
  for (int i = first; i < end; ++i) problem.balls.push_back({i - knot, {1}, plan.tube[i - first]});
  for (int at = knot + 1; at < end; ++at) {
    if (!PassesWaypoint(plan, at)) continue;
    problem.balls.push_back(
        {at - knot,
         BasisWeights(0, 0),
         {plan.search_path[at + 2], margins::kWaypointAimShare * settings_.waypoint_tolerance_m}});
  }
  std::ranges::stable_sort(problem.balls, {}, &BallConstraint::first);
  return problem;
}

Verdict ElasticBand::Check(const Spline& spline, int knot, const World& world,
                           StageClock& clock) const {
  return clock.Time(&StageTimes::certify_ns, [&] {
    return Certificate(world, SafetyRules::Of(settings_)).Check(spline, knot);
  });
}

std::optional<Plan> ElasticBand::Optimise(Plan plan, int knot, int count, const World& world,
                                          StageClock& clock) const {
  Spline& spline = plan.spline;
  const int first = knot + kKnotPoints;
  int end = first + std::min(count, spline.span_count() - first);
  if (end <= first) return std::nullopt;
  const auto solve = settings_.solver == Solver::kBanded ? SolveBanded : SolveIpopt;

  for (int insertions = 0; insertions <= kMaxInsertions; ++insertions) {
    plan.tube =
        clock.Time(&StageTimes::tube_ns, [&] { return Tube(plan.search_path, first, end, world); });
    ++clock.times.solves;
    const QcqpSolution solution =
        clock.Time(&StageTimes::optimise_ns, [&] { return solve(Pose(plan, first, end)); });
    if (!solution.converged) break;
    std::ranges::copy(solution.points, spline.points.begin() + knot);
    plan.optimised_points = end == spline.span_count() ? end + kKnotPoints : end;

    const Verdict safe = Check(spline, knot, world, clock);
    if (safe) return plan;
    const int span = static_cast<int>((safe.error().time_ns - spline.start_ns) / spline.dt_ns);
    if (safe.error().kind != Violation::Kind::kClearance || span >= end) break;
    // A span runs from near its third control point to near its fourth.
    const int index = std::clamp(span + 3, first, end++);
    InsertMidpoint(spline.points, index);
    InsertMidpoint(plan.search_path, index);
  }
  return std::nullopt;
}

}  // namespace spanwise
