#include "core/plan/smooth_stop.h"

#include <algorithm>

#include "core/elastic/bounds.h"
#include "core/qcqp/solve.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// Only that the stop keeps the limits matters much, and not that it is the smoothest.
constexpr double kStopTolerance = 0.02;
// If a stop does not fit into its steps, it gets one more, and one for each so many that it has.
constexpr int kStepsForOneMore = 8;
// It is given up after this many tries.
constexpr int kMostStopTries = 16;
// An acceleration that is beyond its limit must come back with this share of the jerk.
constexpr double kReturnJerkShare = 0.5;

// The bounds on the differences of the control points, from the first to the fourth.
using StepBounds = std::array<Bound, Limits::kMaxOrder>;

// Whether the spline may rest at once. It takes the four steps that lead up to that.
bool CanSettle(std::span<const Vec3> steps, const StepBounds& bounds) {
  std::array<Vec3, 2 * (kKnotPoints - 1)> values;
  values.fill(Vec3::Zero());
  std::ranges::copy(steps, values.begin());
  for (int order = 2; order <= Limits::kMaxOrder; ++order) {
    for (int i = std::ssize(values) - 1; i > 0; --i) {
      values[i] -= values[i - 1];
      if (i >= std::ssize(steps) && bounds[order - 1].Load(values[i]) > 1) return false;
    }
  }
  return true;
}

// About how many spans the hardest stop takes, and rather too few than too many.
double SpansToStop(const Vec3& step, const Vec3& change, const StepBounds& bounds) {
  const double speed = step.norm();
  const Vec3 way = speed > 0 ? Vec3(step / speed) : Vec3::UnitX();
  const double snap = bounds[3].Reach(way);
  const double braking = -change.dot(way);
  const double most = bounds[1].Reach(-way);
  const double reached =
      std::max({std::min(most, std::cbrt(speed * speed * snap / 4)), change.norm(), 1e-12});
  const double jerk = std::min(bounds[2].Reach(way), std::sqrt(reached * snap));
  // The braking builds up to a peak, stays there and eases off. If it is too hard already, the
  // vehicle turns back, and the same happens the other way.
  const double overshoot = braking * std::abs(braking) / (2 * jerk) - speed;
  const double peak = std::min(most, std::sqrt(jerk * speed + braking * braking / 2));
  const double along =
      overshoot >= 0 ? braking / jerk + 2 * std::sqrt(overshoot / jerk)
                     : (peak - braking) / jerk + (speed + braking * braking / (2 * jerk)) / peak;
  // An acceleration across the way must be undone, and so must the velocity that it has caused.
  const double across = (1 + std::numbers::sqrt2) * bounds[2].Load(change + braking * way);
  return std::max(along, across) + jerk / snap;
}

// The limits, for a problem whose points are the head's five steps, `count` more, and five zeros.
void PoseStepLimits(const StepBounds& bounds, int count, QcqpProblem& problem) {
  constexpr std::array<Stencil, Limits::kMaxOrder> kDifferences = {
      {{1}, {-1, 1}, {1, -2, 1}, {-1, 3, -3, 1}}};
  const std::span<const Vec3> head = std::span(problem.points).first(kKnotPoints);
  problem.bounds.clear();
  for (const Bound& bound : bounds) {
    problem.bounds.push_back(PoseBound(bound, bound.order));
    problem.bounds.back().stencils = {kDifferences[bound.order - 1]};
  }

  // A head that is too fast gets no faster. An axis that is still stays so, as a flat fence needs.
  Vec3 most = head.back().cwiseAbs().cwiseMax(bounds[0].per_axis);
  for (int axis = 0; axis < 3; ++axis) {
    if (std::ranges::all_of(head, [&](const Vec3& step) { return step[axis] == 0; }))
      most[axis] = 0;
  }
  problem.fence = {-most, most};
  problem.bounds[0].bound = kInfinity;
  for (ConicSet& set : problem.bounds[0].sets)
    set = set.Scaled(std::max(set.Gauge(head.back()), 1.0));

  const double load = bounds[1].Load(head[kKnotPoints - 1] - head[kKnotPoints - 2]);
  const double relief = kReturnJerkShare * bounds[2].LevelReach() / bounds[1].LevelReach();
  if (load - relief <= 1) return;
  std::vector<Stencil>& changes = problem.bounds[1].stencils;
  changes.resize(count + 2 * kKnotPoints, kDifferences[1]);
  for (int later = 1; later <= count; ++later) {
    for (double& weight : changes[kKnotPoints - 2 + later])
      weight /= std::max(load - later * relief, 1.0);
  }
}

}  // namespace

void BrakeSmoothly(Spline& spline, const Limits& limits) {
  StepBounds bounds;
  for (int order = 1; order <= Limits::kMaxOrder; ++order)
    bounds[order - 1] = limits.OfDifferences(order, spline.dt_s(), margins::kSmoothStopLimitShare);
  // The QCQP wants five fixed points, and the head has four steps, so the first is repeated.
  const Spline head = spline.HeadAt(spline.span_count());
  std::vector<Vec3> steps = {head.points[1] - head.points[0]};
  for (int i = 1; i < kKnotPoints; ++i) steps.emplace_back(head.points[i] - head.points[i - 1]);
  if (CanSettle(std::span(steps).subspan(1), bounds)) return;

  const double spans = SpansToStop(steps.back(), steps.back() - steps[kKnotPoints - 2], bounds);
  int count = std::max(static_cast<int>(std::ceil(spans)) - 2, 1);
  QcqpProblem problem = {.costs = {CostMatrix(2, 1)}, .tolerance = kStopTolerance};
  for (int tries = 0; tries < kMostStopTries; ++tries, count += 1 + count / kStepsForOneMore) {
    problem.points = steps;
    for (int left = count; left > 0; --left)
      problem.points.emplace_back(steps.back() * left / (count + 1));
    problem.points.resize(count + 2 * kKnotPoints, Vec3::Zero());
    PoseStepLimits(bounds, count, problem);
    const QcqpSolution solution = SolveBanded(problem);
    if (!solution.converged) continue;
    for (int i = 0; i < count; ++i) spline.AppendStep(solution.points[kKnotPoints + i]);
    return;
  }
}

}  // namespace spanwise
