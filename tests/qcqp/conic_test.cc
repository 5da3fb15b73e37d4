// Conic sets on the derivatives, in both solvers.
#include <gtest/gtest.h>

#include <cmath>

#include "core/qcqp/solve.h"
#include "tests/qcqp/random_problem.h"

namespace spanwise {
namespace {

Vec3 DifferenceAt(const std::vector<Vec3>& points, const DerivativeBound& bound, int first) {
  Vec3 value = Vec3::Zero();
  for (int k = 1; k < bound.width; ++k)
    value += bound.stencils[0][k] * (points[first + k] - points[first]);
  return value;
}

// A random problem with every shape of set on three derivatives. Each set only just holds the first
// guess, so the problem is feasible. With a free stretch the sets are smaller than that.
QcqpProblem ConicProblem(int seed, int count) {
  QcqpProblem problem = RandomProblem(seed, count);
  std::mt19937 random(seed);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * (static_cast<double>(random()) / std::mt19937::max());
  };
  const double step = problem.bounds[0].bound;
  const double weight = problem.bounds[1].bound * uniform(0.5, 3);
  problem.bounds[0].sets = {ConicSet::Ball(step), ConicSet::HalfSpace(Vec3::UnitZ(), step),
                            ConicSet::HalfSpace(-Vec3::UnitZ(), step)};
  problem.bounds[1].sets = {ConicSet::Ball(uniform(1.1, 3) * weight, -weight * Vec3::UnitZ()),
                            ConicSet::UprightCone(uniform(0.2, 1.2), weight),
                            ConicSet::HalfSpace(-Vec3::UnitZ(), weight)};
  problem.bounds.push_back({{{-1, 3, -3, 1}}, 4, kInfinity, 3, {ConicSet::Ball(weight)}});
  for (DerivativeBound& bound : problem.bounds) {
    if (seed % 2 == 1) bound.bound = kInfinity;
    for (ConicSet& set : bound.sets) {
      double needed = 0.05;
      for (int first = 0; first + bound.width <= count; ++first)
        needed = std::max(needed, set.Gauge(DifferenceAt(problem.points, bound, first)));
      set = set.Scaled(needed * (problem.stretch.free ? uniform(0.6, 1) : 1.01));
    }
  }
  return problem;
}

// The least margin that the stretched curve keeps in any set, as a share of the margin at zero.
double LeastMargin(const QcqpProblem& problem, const QcqpSolution& solution) {
  double least = kInfinity;
  for (const DerivativeBound& bound : problem.bounds) {
    for (int first = 0; first + bound.width <= std::ssize(problem.points); ++first) {
      const Vec3 value = DifferenceAt(solution.points, bound, first) /
                         std::pow(solution.stretch, bound.stretch_order);
      // Far from the origin, the points themselves are rounded to this.
      const double rounding = 4e-15 * solution.points[first].norm();
      for (const ConicSet& set : bound.sets)
        least = std::min(least, (set.Margin(value) + rounding) / set.Margin(Vec3::Zero()));
    }
  }
  return least;
}

TEST(ConicSet, GaugeScalesAVectorOntoTheBoundary) {
  const ConicSet thrust = ConicSet::Ball(5, {0, 0, -3});
  EXPECT_NEAR(thrust.Gauge({0, 0, 1}), 1.0 / 2, 1e-15);
  EXPECT_NEAR(thrust.Gauge({0, 0, -1}), 1.0 / 8, 1e-15);
  EXPECT_NEAR(thrust.Gauge({1, 0, 0}), 1.0 / 4, 1e-15);
  const ConicSet tilt = ConicSet::UprightCone(std::atan(0.5), 10);
  EXPECT_NEAR(tilt.Gauge({3, 4, 0}), 1, 1e-15);
  EXPECT_NEAR(tilt.Gauge({0, 6, -8}), 2, 1e-15);
  EXPECT_NEAR(tilt.Gauge({0, 0, -5}), 0.5, 1e-15);
  EXPECT_EQ(tilt.Gauge({0.1, 0, 1}), 0);
  const ConicSet sink = ConicSet::HalfSpace(-Vec3::UnitZ(), 2);
  EXPECT_EQ(sink.Gauge({9, 9, -3}), 1.5);
  EXPECT_EQ(sink.Gauge({9, 9, 3}), 0);
}

TEST(ConicQcqp, SolversAgreeOnRandomProblems) {
  int held_back = 0;
  for (int seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    QcqpProblem problem = ConicProblem(seed, 16 + seed % 13);
    const QcqpSolution banded = SolveBanded(problem);
    const QcqpSolution ipopt = SolveIpopt(problem);
    ASSERT_TRUE(banded.converged);
    ASSERT_TRUE(ipopt.converged);
    EXPECT_GT(LeastMargin(problem, ipopt), -1e-6);
    EXPECT_NEAR(banded.control_cost, ipopt.control_cost, 2e-3 * ipopt.control_cost + 1e-6);
    EXPECT_NEAR(banded.stretch, ipopt.stretch, 1e-3);
    QcqpProblem without = problem;
    for (DerivativeBound& bound : without.bounds) bound.sets.clear();
    held_back += LeastMargin(problem, SolveBanded(without)) < -0.01 ? 1 : 0;
  }
  EXPECT_GE(held_back, 15);
}

TEST(ConicQcqp, StretchedCurveKeepsEverySetWithTheSameBitsOnEveryProcessor) {
  for (int seed = 0; seed < 600; ++seed) {
    const QcqpProblem problem = ConicProblem(seed, 12 + seed % 71);
    const QcqpSolution solution = SolveBanded(problem);
    EXPECT_TRUE(solution.converged) << seed;
    ASSERT_GT(LeastMargin(problem, solution), -1e-6) << seed;
    if (seed % 7 == 1) {
      ASSERT_EQ(solution.points, SolveBandedWithoutAvx2(problem).points) << seed;
    }
  }
}

TEST(ConicQcqp, StretchGrowsJustEnoughForTheSetThatBinds) {
  // Ten steps must cover 1.5 m, of which 1.2 m are downwards.
  QcqpProblem problem = {.points = std::vector<Vec3>(14, Vec3::Zero()),
                         .costs = {CostMatrix(3, 0.5)}};
  problem.points.resize(19, Vec3(0.9, 0, -1.2));
  for (const auto solve : {SolveBanded, SolveIpopt}) {
    problem.bounds = {{{{-1, 1}}, 2, kInfinity, 1, {ConicSet::Ball(0.1)}}};
    problem.stretch = {};
    EXPECT_FALSE(solve(problem).converged);
    problem.stretch = {true, 1, 1e4, 0};
    EXPECT_NEAR(solve(problem).stretch, 1.5, 1e-4);
    problem.bounds[0].sets.push_back(ConicSet::HalfSpace(Vec3::UnitZ(), 0.01));
    problem.bounds[0].sets.push_back(ConicSet::HalfSpace(-Vec3::UnitZ(), 0.06));
    EXPECT_NEAR(solve(problem).stretch, 2, 1e-4);
  }
}

TEST(ConicQcqp, SetWithoutZeroInsideIsMalformed) {
  QcqpProblem problem = RandomProblem(0, 20);
  problem.bounds[0].sets = {ConicSet::Ball(10, {0, 0, 11})};
  const QcqpSolution solution = SolveBanded(problem);
  EXPECT_FALSE(solution.converged);
  EXPECT_EQ(solution.points, problem.points);
}

}  // namespace
}  // namespace spanwise
