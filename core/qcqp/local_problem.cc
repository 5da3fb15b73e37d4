#include "core/qcqp/local_problem.h"

#include <algorithm>
#include <cmath>

#include "core/spline/basis.h"

namespace spanwise::qcqp {
namespace {

// A fence that is thinner than this has no interior worth searching.
constexpr double kFlatM = 1e-7;

// By how much a converged solution may miss a ball, in metres, or a bound, as a share of it.
constexpr double kAllowedMiss = 1e-6;

using SpanPoints = Eigen::Matrix<double, kSpanPoints, 3>;

SpanPoints RelativeSpan(const std::vector<Vec3>& points, int first) {
  SpanPoints span;
  for (int k = 0; k < kSpanPoints; ++k) span.row(k) = points[first + k] - points[first];
  return span;
}

int Width(const Stencil& weights) {
  int width = kSpanPoints;
  while (width > 0 && weights[width - 1] == 0) --width;
  return width;
}

Vec3 Combine(const Stencil& weights, int width, const Vec3* points, const Vec3& origin) {
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < width; ++k) sum += weights[k] * (points[k] - origin);
  return sum;
}

bool IsWellFormed(const QcqpProblem& problem) {
  const int count = static_cast<int>(problem.points.size());
  const auto finite = [](const Vec3& point) { return point.allFinite(); };
  const auto usable_ball = [&](const BallConstraint& ball) {
    return ball.first >= 0 && ball.first + Width(ball.weights) <= count && ball.ball.radius_m > 0 &&
           std::isfinite(ball.ball.radius_m) && ball.ball.centre.allFinite();
  };
  const auto usable_bound = [](const DerivativeBound& bound) {
    return bound.bound > 0 && bound.width > 0 && bound.width <= kSpanPoints;
  };
  return problem.dt_s > 0 && problem.fixed_head >= 0 && problem.fixed_tail >= 0 &&
         (problem.fence.min.array() <= problem.fence.max.array()).all() &&
         std::all_of(problem.points.begin(), problem.points.end(), finite) &&
         std::all_of(problem.balls.begin(), problem.balls.end(), usable_ball) &&
         std::all_of(problem.bounds.begin(), problem.bounds.end(), usable_bound);
}

}  // namespace

LocalProblem::LocalProblem(const QcqpProblem& problem)
    : source(problem), well_formed(IsWellFormed(problem)), guess(problem.points) {
  const int count = static_cast<int>(guess.size());
  size = 3 * (count + kSpanPoints);
  if (!well_formed) return;
  begin = 3 * std::min(problem.fixed_head, count);
  end = std::max(begin, 3 * (count - problem.fixed_tail));
  for (int i = begin / 3; i < end / 3; ++i) guess[i] = problem.fence.Clamp(guess[i]);
  stretch = problem.stretch.free ? problem.stretch : Stretch{};
  AddCost();
  AddBounds();
  AddWalls();
  AddBalls();
}

void LocalProblem::AddCost() {
  span_cost_.setZero();
  for (int order = 1; order <= 4; ++order) {
    const double weight = source.derivative_weights[order - 1];
    if (weight != 0) span_cost_ += weight * CostMatrix(order, source.dt_s);
  }
  gradient.setZero(size);
  const int spans = std::max(0, static_cast<int>(guess.size()) - kSpanPoints + 1);
  for (int first = 0; first < spans; ++first) {
    const SpanPoints span = RelativeSpan(guess, first);
    const SpanPoints pull = span_cost_.lazyProduct(span);
    cost += pull.cwiseProduct(span).sum();
    for (int k = 0; k < kSpanPoints; ++k) {
      gradient.segment<3>(3 * (first + k)) += 2 * pull.row(k).transpose().array();
    }
  }
  for (int gap = 0; gap < kSpanPoints; ++gap) {
    hessian[gap].setZero(size);
    for (int k = 0; k + gap < kSpanPoints; ++k) {
      hessian[gap].segment(3 * k, 3 * spans) += 2 * span_cost_(k + gap, k);
    }
  }
}

void LocalProblem::AddBounds() {
  if (begin == end) return;
  for (const DerivativeBound& given : source.bounds) {
    const int first = std::max(0, begin / 3 - given.width + 1);
    const int last = std::min(end / 3 - 1, static_cast<int>(guess.size()) - given.width);
    if (last < first || std::isinf(given.bound)) continue;
    Bound& bound = bounds.emplace_back();
    for (int k = 0; k < given.width; ++k) bound.stencil[k] = given.stencil[k] / given.bound;
    bound.width = given.width;
    bound.begin = 3 * first;
    bound.order = stretch.free ? given.stretch_order : 0;
    bound.offsets.resize(3 * (last - first + 1));
    for (int i = first; i <= last; ++i) {
      bound.offsets.segment<3>(3 * (i - first)) =
          Combine(bound.stencil, bound.width, &guess[i], guess[i]);
    }
  }
}

void LocalProblem::AddWalls() {
  const Box& fence = source.fence;
  for (int axis = 0; axis < 3; ++axis) flat[axis] = fence.max[axis] - fence.min[axis] < kFlatM;
  walls.reserve(2 * (end - begin));
  for (int index = begin; index < end; ++index) {
    const int axis = index % 3;
    if (flat[axis]) continue;
    const double at = guess[index / 3][axis];
    if (std::isfinite(fence.max[axis])) walls.push_back({index, 1, fence.max[axis] - at});
    if (std::isfinite(fence.min[axis])) walls.push_back({index, -1, at - fence.min[axis]});
  }
}

void LocalProblem::AddBalls() {
  probes.reserve(source.balls.size());
  cones.reserve(source.balls.size());
  for (const BallConstraint& given : source.balls) {
    const Probe probe = {3 * given.first, Width(given.weights), given.weights};
    if (probe.begin >= end || probe.begin + 3 * probe.width <= begin) continue;
    if (probes.empty() || probes.back().begin != probe.begin ||
        probes.back().weights != probe.weights) {
      probes.push_back(probe);
    }
    cones.push_back({static_cast<int>(probes.size()) - 1,
                     Combine(probe.weights, probe.width, &guess[given.first], given.ball.centre),
                     given.ball.radius_m});
  }
}

double LocalProblem::ControlCost(const Vector& x, Vector& slope) const {
  const int count = end - begin;
  slope = gradient + hessian[0] * x;
  for (int gap = 1; gap < kSpanPoints && 3 * gap < count; ++gap) {
    const int length = count - 3 * gap;
    const auto band = hessian[gap].segment(begin, length);
    slope.segment(begin, length) += band * x.segment(begin + 3 * gap, length);
    slope.segment(begin + 3 * gap, length) += band * x.segment(begin, length);
  }
  return cost + 0.5 * ((gradient + slope) * x).sum();
}

QcqpSolution LocalProblem::Solution(const Vector& x, double t, bool optimal, int iterations) const {
  QcqpSolution solution = {.points = guess, .iterations = iterations};
  if (!well_formed) return solution;
  std::vector<Vec3>& points = solution.points;
  const bool finite = x.allFinite() && std::isfinite(t);
  for (int i = begin / 3; finite && i < end / 3; ++i) {
    points[i] = source.fence.Clamp(points[i] + x.segment<3>(3 * i).matrix());
  }
  if (stretch.free) solution.stretch = std::max(stretch.min, finite ? 1 + t : 1);
  for (int first = 0; first + kSpanPoints <= static_cast<int>(points.size()); ++first) {
    const SpanPoints span = RelativeSpan(points, first);
    solution.control_cost += span_cost_.lazyProduct(span).cwiseProduct(span).sum();
  }
  solution.control_cost = std::max(0.0, solution.control_cost);

  solution.converged = optimal && finite;
  for (const BallConstraint& ball : source.balls) {
    const Vec3 offset =
        Combine(ball.weights, Width(ball.weights), points.data() + ball.first, ball.ball.centre);
    const double reach_m = ball.ball.radius_m + kAllowedMiss;
    if (!(offset.squaredNorm() <= reach_m * reach_m)) solution.converged = false;
  }
  return solution;
}

}  // namespace spanwise::qcqp
