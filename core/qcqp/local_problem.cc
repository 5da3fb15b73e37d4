#include "core/qcqp/local_problem.h"

#include <algorithm>
#include <cmath>

namespace spanwise::qcqp {
namespace {

// A fence that is thinner than this has no interior worth searching.
constexpr double kFlatM = 1e-7;

// By how much a converged solution may miss a ball, in metres, for a tolerance of 1.
constexpr double kAllowedMiss = 1e-2;

template <class T>
const T& OwnOrShared(const std::vector<T>& values, int index) {
  return values[values.size() == 1 ? 0 : index];
}

// Calls `visit` with each first point and Q · v for the six points from it. Returns Σ vᵀ · Q · v.
template <class Visit>
double SumCosts(const std::vector<SpanMatrix>& costs, const std::vector<Vec3>& points,
                Visit visit) {
  double sum = 0;
  for (int first = 0; first + kSpanPoints <= std::ssize(points); ++first) {
    Eigen::Matrix<double, kSpanPoints, 3> span;
    for (int k = 0; k < kSpanPoints; ++k) span.row(k) = points[first + k] - points[first];
    const Eigen::Matrix<double, kSpanPoints, 3> pull = OwnOrShared(costs, first).lazyProduct(span);
    sum += pull.cwiseProduct(span).sum();
    visit(first, pull);
  }
  return sum;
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

// The vector that a bound holds. A difference is taken from its first point, to keep its digits.
Vec3 Bounded(const Stencil& stencil, int width, const Vec3* points) {
  return Combine(stencil, width, points, width > 1 ? points[0] : Vec3::Zero());
}

bool IsWellFormed(const QcqpProblem& problem) {
  const int count = static_cast<int>(problem.points.size());
  const auto finite = [](const Vec3& point) { return point.allFinite(); };
  const auto usable_ball = [&](const BallConstraint& ball) {
    return ball.first >= 0 && ball.first + Width(ball.weights) <= count && ball.ball.radius_m > 0 &&
           std::isfinite(ball.ball.radius_m) && ball.ball.centre.allFinite();
  };
  const auto covers = [&](const auto& values, int width) {
    return values.size() == 1 || std::ssize(values) > count - width;
  };
  const auto usable_set = [](const ConicSet& set) {
    const double margin = set.Margin(Vec3::Zero());
    return margin > 0 && std::isfinite(margin);
  };
  const auto usable_bound = [&](const DerivativeBound& bound) {
    return bound.bound > 0 && bound.width > 0 && bound.width <= kSpanPoints &&
           covers(bound.stencils, bound.width) && std::ranges::all_of(bound.sets, usable_set);
  };
  return covers(problem.costs, kSpanPoints) && problem.fixed_head >= 0 && problem.fixed_tail >= 0 &&
         std::ranges::is_sorted(problem.balls, {}, &BallConstraint::first) &&
         (problem.fence.min.array() <= problem.fence.max.array()).all() &&
         std::all_of(problem.points.begin(), problem.points.end(), finite) &&
         std::all_of(problem.balls.begin(), problem.balls.end(), usable_ball) &&
         std::all_of(problem.bounds.begin(), problem.bounds.end(), usable_bound);
}

}  // namespace

LocalProblem::LocalProblem(const QcqpProblem& problem, std::pmr::memory_resource* arrays)
    : source(problem), memory(arrays), well_formed(IsWellFormed(problem)), guess(problem.points) {
  if (!well_formed) return;
  const int count = static_cast<int>(guess.size());
  begin = kPadding + std::min(problem.fixed_head, count);
  end = std::max(begin, kPadding + count - problem.fixed_tail);
  if (begin == end) return;
  for (int i = begin - kPadding; i < end - kPadding; ++i) guess[i] = problem.fence.Clamp(guess[i]);
  stretch = problem.stretch.free ? problem.stretch : Stretch{};
  rows.reserve((source.bounds.size() + 1) * (end - begin + kPadding));
  bands.reserve(source.bounds.size() + 2);
  AddCost();
  AddBounds();
  AddLimits();
  AddFence();
  AddBalls();
}

void LocalProblem::AddCost() {
  gradient.resize(slot_count());
  hessian.resize(slot_count());
  cost = SumCosts(source.costs, guess, [&](int first, const auto& pull) {
    const SpanMatrix& matrix = OwnOrShared(source.costs, first);
    for (int k = 0; k < kSpanPoints; ++k) {
      const int slot = kPadding + first + k;
      gradient[slot] += 2 * PlainQuad::Of(pull.row(k));
      for (int l = k; l < kSpanPoints; ++l) hessian[slot][l - k] += 2 * matrix(l, k);
    }
  });
}

void LocalProblem::AddBounds() {
  for (const DerivativeBound& given : source.bounds) {
    if (std::isinf(given.bound)) continue;
    const int last = std::min(end - kPadding - 1, static_cast<int>(guess.size()) - given.width);
    const double scale = 1 / given.bound;
    for (int i = std::max(0, begin - kPadding - given.width + 1); i <= last; ++i) {
      Stencil stencil = OwnOrShared(given.stencils, i);
      for (int k = 0; k < kSpanPoints; ++k) stencil[k] = k < given.width ? scale * stencil[k] : 0;
      const PlainQuad offset = PlainQuad::Of(Bounded(stencil, given.width, &guess[i]));
      rows.push_back({1 - offset, 1 + offset, stencil, kPadding + i});
    }
    bands.push_back({static_cast<int>(rows.size()), given.width,
                     stretch.free ? static_cast<double>(given.stretch_order) : 0});
  }
  if (!stretch.free) return;
  rows.push_back({PlainQuad::All(1 - stretch.min), PlainQuad::All(1 - stretch.min)});
  bands.push_back({static_cast<int>(rows.size()), 0, 1});
}

void LocalProblem::AddLimits() {
  std::size_t set_count = 0;
  for (const DerivativeBound& given : source.bounds) set_count += given.sets.size();
  if (set_count == 0) return;
  limit_probes.reserve(source.bounds.size() * guess.size());
  limits.reserve(set_count * guess.size());
  for (int i = 0; kPadding + i < end; ++i) {
    for (const DerivativeBound& given : source.bounds) {
      if (given.sets.empty() || kPadding + i + given.width <= begin ||
          i + given.width > std::ssize(guess)) {
        continue;
      }
      const Stencil& stencil = OwnOrShared(given.stencils, i);
      const Vec3 value = Bounded(stencil, given.width, &guess[i]);
      const double order = stretch.free ? given.stretch_order : 0;
      for (const ConicSet& set : given.sets) {
        const double scale = 1 / set.Margin(Vec3::Zero());
        const Vec3 axes = scale * set.axes;
        limits.push_back({.probe = static_cast<int>(limit_probes.size()),
                          .offset = axes.cwiseProduct(value - set.centre),
                          .axes = axes,
                          .offset_growth = -order * axes.cwiseProduct(set.centre),
                          .slope = scale * set.slope,
                          .radius = scale * (set.radius + set.slope.dot(value)),
                          .radius_growth = scale * order * set.radius});
      }
      limit_probes.push_back({kPadding + i, given.width, stencil});
    }
  }
}

void LocalProblem::AddFence() {
  const Box& fence = source.fence;
  for (int axis = 0; axis < 3; ++axis) flat[axis] = fence.max[axis] - fence.min[axis] < kFlatM;
  if (!fence.min.array().isFinite().any() && !fence.max.array().isFinite().any()) return;
  const auto room = [&](const Vec3& room_m) {
    Vec3 kept_m;
    for (int axis = 0; axis < 3; ++axis)
      kept_m[axis] = flat[axis] ? kFarM : std::min(room_m[axis], kFarM);
    return kept_m;
  };
  for (int slot = begin; slot < end; ++slot) {
    const Vec3& point = guess[slot - kPadding];
    rows.push_back({PlainQuad::Of(room(fence.max - point), kFarM),
                    PlainQuad::Of(room(point - fence.min), kFarM),
                    {1},
                    slot});
  }
  bands.push_back({.end = static_cast<int>(rows.size()), .width = 1, .is_fence = true});
}

void LocalProblem::AddBalls() {
  probes.reserve(source.balls.size());
  cones.reserve(source.balls.size());
  for (const BallConstraint& given : source.balls) {
    const Probe probe = {kPadding + given.first, Width(given.weights), given.weights};
    if (probe.slot >= end || probe.slot + probe.width <= begin) continue;
    if (probes.empty() || probes.back().slot != probe.slot ||
        probes.back().weights != probe.weights) {
      probes.push_back(probe);
    }
    cones.push_back({static_cast<int>(probes.size()) - 1,
                     Combine(probe.weights, probe.width, &guess[given.first], given.ball.centre),
                     given.ball.radius_m});
  }
}

QcqpSolution LocalProblem::Solution(const Unknowns<PlainQuad>& at, bool optimal,
                                    int iterations) const {
  QcqpSolution solution = {.points = guess, .iterations = iterations};
  if (!well_formed) return solution;
  std::vector<Vec3>& points = solution.points;
  const bool finite = std::isfinite(at.t) && std::ranges::all_of(at.x, [](const PlainQuad& move) {
                        return std::isfinite(Sum(move));
                      });
  for (int slot = begin; finite && slot < end; ++slot) {
    Vec3& point = points[slot - kPadding];
    point = source.fence.Clamp(point + at.x[slot].AsVec3());
  }
  if (stretch.free) solution.stretch = std::max(stretch.min, finite ? 1 + at.t : 1);
  solution.control_cost = std::max(0.0, SumCosts(source.costs, points, [](int, const auto&) {}));

  solution.converged = optimal && finite;
  for (const BallConstraint& ball : source.balls) {
    const Vec3 offset =
        Combine(ball.weights, Width(ball.weights), points.data() + ball.first, ball.ball.centre);
    const double reach_m = ball.ball.radius_m + kAllowedMiss * source.tolerance;
    if (!(offset.squaredNorm() <= reach_m * reach_m)) solution.converged = false;
  }
  return solution;
}

}  // namespace spanwise::qcqp
