#include "core/qcqp/solve.h"

#include <gtest/gtest.h>

#include <cmath>
#include <thread>

#include "core/spline/knots.h"
#include "tests/qcqp/random_problem.h"

namespace spanwise {
namespace {

int Count(const QcqpProblem& problem) { return static_cast<int>(problem.points.size()); }

// The largest miss of a ball, in metres, or of a bound, as a share of it.
double WorstMiss(const QcqpProblem& problem, const QcqpSolution& solution) {
  double worst = 0;
  for (const BallConstraint& ball : problem.balls) {
    const Vec3 point = CurvePoint(solution.points, ball.first, ball.weights);
    worst = std::max(worst, (point - ball.ball.centre).norm() - ball.ball.radius_m);
  }
  for (const DerivativeBound& bound : problem.bounds) {
    for (int first = 0; first + bound.width <= Count(problem); ++first) {
      Vec3 value = Vec3::Zero();
      for (int k = 1; k < bound.width; ++k) {
        value += bound.stencils[0][k] * (solution.points[first + k] - solution.points[first]);
      }
      // Far from the origin, the points themselves are rounded to this.
      const double rounding = 1e-15 * solution.points[first].norm();
      const double allowed = 1 + bound.stretch_order * (solution.stretch - 1);
      worst = std::max(worst, (value.cwiseAbs().maxCoeff() - rounding) / bound.bound - allowed);
    }
  }
  for (const Vec3& point : solution.points) {
    if (!problem.fence.Contains(point)) return kInfinity;
  }
  return worst;
}

// From rest at the origin to rest at `goal`, with a first guess that jumps.
QcqpProblem RestToRest(const Vec3& goal, int free_points, double dt_s) {
  QcqpProblem problem;
  problem.costs = {CostMatrix(3, dt_s)};
  problem.points.assign(5 + free_points, Vec3::Zero());
  problem.points.resize(10 + free_points, goal);
  return problem;
}

TEST(Qcqp, SolversAgreeOnRandomProblems) {
  for (int seed = 0; seed < 42; ++seed) {
    SCOPED_TRACE(seed);
    const QcqpProblem problem = RandomProblem(seed, 16 + seed % 25);
    const QcqpSolution banded = SolveBanded(problem);
    const QcqpSolution ipopt = SolveIpopt(problem);
    ASSERT_TRUE(banded.converged);
    ASSERT_TRUE(ipopt.converged);
    EXPECT_LT(WorstMiss(problem, ipopt), 1e-6);
    EXPECT_NEAR(banded.control_cost, ipopt.control_cost, 1e-3 * ipopt.control_cost + 1e-6);
    EXPECT_NEAR(banded.stretch, ipopt.stretch, 1e-3);
  }
}

TEST(Qcqp, BandedMeetsEveryConstraintAtEveryScale) {
  for (int seed = 0; seed < 1500; ++seed) {
    const QcqpProblem problem = RandomProblem(seed, seed % 500 == 499 ? 2000 : 12 + seed % 71);
    const QcqpSolution solution = SolveBanded(problem);
    ASSERT_TRUE(solution.converged) << seed;
    ASSERT_LT(WorstMiss(problem, solution), 1e-6) << seed;
  }
}

TEST(Qcqp, BandedGivesTheSameBitsOnEveryProcessor) {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2")) GTEST_SKIP() << "this processor has no AVX2";
#else
  GTEST_SKIP() << "only x86-64 has two versions";
#endif
  for (int seed = 0; seed < 200; ++seed) {
    const QcqpProblem problem = RandomProblem(seed, 12 + seed % 71);
    const QcqpSolution fastest = SolveBanded(problem);
    const QcqpSolution plain = SolveBandedWithoutAvx2(problem);
    ASSERT_TRUE(fastest.converged) << seed;
    ASSERT_EQ(fastest.points, plain.points) << seed;
    ASSERT_EQ(fastest.stretch, plain.stretch) << seed;
  }
}

TEST(Qcqp, LooseToleranceTakesFewerStepsAndIsKept) {
  int exact_steps = 0;
  int loose_steps = 0;
  for (int seed = 0; seed < 300; seed += 3) {
    QcqpProblem problem = RandomProblem(seed, 40);
    const QcqpSolution exact = SolveBanded(problem);
    problem.tolerance = 0.02;
    const QcqpSolution loose = SolveBanded(problem);
    ASSERT_TRUE(loose.converged) << seed;
    EXPECT_LT(WorstMiss(problem, loose), 2e-4) << seed;
    EXPECT_NEAR(loose.control_cost, exact.control_cost, 0.02 * loose.control_cost) << seed;
    exact_steps += exact.iterations;
    loose_steps += loose.iterations;
  }
  EXPECT_LT(loose_steps, exact_steps);
}

TEST(Qcqp, BandedGivesUpSoonOnInfeasibleProblems) {
  int steps = 0;
  for (int seed = 0; seed < 200; ++seed) {
    QcqpProblem problem = RandomProblem(seed, 40);
    Ball& first = problem.balls[40].ball;
    const Ball& second = problem.balls[41].ball;
    first.centre = second.centre + Vec3(0, first.radius_m + second.radius_m + 0.01, 0);
    const QcqpSolution solution = SolveBanded(problem);
    EXPECT_FALSE(solution.converged) << seed;
    // The slowest are those in which the moved ball first draws the stretch out to about 20.
    EXPECT_LE(solution.iterations, 45) << seed;
    steps += solution.iterations;
    for (const Vec3& point : solution.points) ASSERT_TRUE(point.allFinite()) << seed;
  }
  EXPECT_LT(steps, 200 * 15);
}

class EachSolver : public testing::TestWithParam<QcqpSolution (*)(const QcqpProblem&)> {};

TEST_P(EachSolver, FreeFlightApproachesTheMinimumJerkPolynomial) {
  // Any curve costs at least 720 d² / T⁵. The spline also starts and ends with no jerk or snap,
  // which costs it less than one span at each end.
  const auto least_cost = [](double spans) { return 720 * 9 / std::pow(spans * 0.02, 5); };
  const QcqpSolution solution = GetParam()(RestToRest({1, 2, 2}, 195, 0.02));
  ASSERT_TRUE(solution.converged);
  EXPECT_GT(solution.control_cost, least_cost(200));
  EXPECT_LT(solution.control_cost, least_cost(198));
}

TEST_P(EachSolver, GradedKnotsComeNearTheUniformOptimumWithinItsBound) {
  QcqpProblem uniform = RestToRest({4, 1, 0}, 35, 0.1);
  uniform.bounds = {{{{-1, 1}}, 2, 0.15, 1}};
  const Knots knots({1, 2, 4, 6, 9, 12, 16, 20, 24, 28, 31, 34, 36, 38, 39, 40});
  QcqpProblem graded = RestToRest({4, 1, 0}, knots.point_count() - 10, 0.1);
  graded.costs = knots.JerkCosts(0.1);
  graded.bounds = {{knots.Differences(1), 2, 0.15, 1}};
  QcqpSolution solution = GetParam()(graded);
  ASSERT_TRUE(solution.converged);
  const double least = GetParam()(uniform).control_cost;
  EXPECT_GT(solution.control_cost, least);
  EXPECT_LT(solution.control_cost, 1.1 * least);

  graded.other_cost = 1e4 * least;
  const QcqpSolution sooner = GetParam()(graded);
  EXPECT_LT(sooner.iterations, solution.iterations);
  EXPECT_LT(sooner.control_cost, solution.control_cost + least);

  solution.points = knots.Refine(solution.points);
  EXPECT_LT(WorstMiss(uniform, solution), 1e-6);
}

TEST_P(EachSolver, LonePointRestsOnTheNearSideOfItsBall) {
  QcqpProblem problem = RestToRest(Vec3::Zero(), 1, 0.2);
  problem.balls = {{5, {1}, {{3, 0, 4}, 1}}};
  const QcqpSolution solution = GetParam()(problem);
  ASSERT_TRUE(solution.converged);
  EXPECT_LT((solution.points[5] - Vec3(2.4, 0, 3.2)).norm(), 1e-3);
}

TEST_P(EachSolver, StretchGrowsJustEnoughForTheSpeedBound) {
  // Ten steps of at most 0.1 · stretch must cover 1.5.
  QcqpProblem problem = RestToRest({1.5, 0, 0}, 9, 0.5);
  problem.bounds = {{{{-1, 1}}, 2, 0.1, 1}};
  EXPECT_FALSE(GetParam()(problem).converged);
  problem.stretch = {true, 1, 1e4, 0};
  const QcqpSolution solution = GetParam()(problem);
  ASSERT_TRUE(solution.converged);
  EXPECT_NEAR(solution.stretch, 1.5, 1e-5);
}

TEST_P(EachSolver, UnhinderedStretchFindsTheBottomOfItsParabola) {
  QcqpProblem problem = RestToRest({1, 0, 0}, 20, 0.5);
  problem.stretch = {true, 0.8, 100, 500};
  EXPECT_NEAR(GetParam()(problem).stretch, 0.9, 1e-4);
}

TEST_P(EachSolver, FlatFenceHoldsThePointsExactly) {
  QcqpProblem problem = RestToRest({2, 0, 0}, 10, 0.2);
  problem.fence.min.z() = problem.fence.max.z() = 0;
  problem.points[8].z() = 0.3;
  problem.balls = {{9, {1}, {{1, 1, 0.3}, 0.5}}};
  const QcqpSolution solution = GetParam()(problem);
  ASSERT_TRUE(solution.converged);
  for (const Vec3& point : solution.points) EXPECT_EQ(point.z(), 0);
  EXPECT_NEAR((solution.points[9] - Vec3(1, 1, 0)).norm(), 0.4, 1e-3);
}

TEST_P(EachSolver, FarFenceStillHolds) {
  // A fast start swings the curve far beyond its first guess.
  QcqpProblem problem = RestToRest(Vec3::Zero(), 40, 0.2);
  for (int i = 0; i < 5; ++i) problem.points[i].x() = i - 4;
  problem.fence.max.x() = 4;
  const QcqpSolution solution = GetParam()(problem);
  ASSERT_TRUE(solution.converged);
  const QcqpSolution oracle = SolveIpopt(problem);
  EXPECT_NEAR(solution.control_cost, oracle.control_cost, 1e-3 * oracle.control_cost);
  problem.fence = {};
  EXPECT_GT(solution.control_cost, 1.1 * GetParam()(problem).control_cost);
}

TEST_P(EachSolver, HoveringCostsNothing) {
  QcqpProblem problem = RestToRest(Vec3::Zero(), 8, 0.1);
  problem.bounds = {{{{-1, 1}}, 2, 0.2, 1}};
  problem.balls = {{7, {1}, {{0.1, 0, 0}, 0.5}}};
  const QcqpSolution solution = GetParam()(problem);
  ASSERT_TRUE(solution.converged);
  EXPECT_LT(solution.control_cost, 1e-6);
}

TEST_P(EachSolver, NothingFreeIsJudgedAsItStands) {
  QcqpProblem problem = RestToRest({1, 0, 0}, 0, 0.2);
  EXPECT_TRUE(GetParam()(problem).converged);
  EXPECT_EQ(GetParam()(problem).points, problem.points);
  problem.balls = {{0, {1}, {{5, 0, 0}, 1}}};
  EXPECT_FALSE(GetParam()(problem).converged);
}

TEST_P(EachSolver, MalformedProblemIsHandedBack) {
  QcqpProblem problem = RestToRest({1, 0, 0}, 4, 0.2);
  problem.balls = {{6, {1}, {{NAN, 0, 0}, 1}}};
  const QcqpSolution solution = GetParam()(problem);
  EXPECT_FALSE(solution.converged);
  EXPECT_EQ(solution.points, problem.points);
}

TEST_P(EachSolver, ThreadsGetTheSameBits) {
  const QcqpProblem problem = RandomProblem(4, 24);
  const auto solve = GetParam();
  QcqpSolution other;
  std::thread thread([&] { other = solve(problem); });
  const QcqpSolution mine = solve(problem);
  thread.join();
  ASSERT_TRUE(mine.converged) << "or both only hand the problem back";
  EXPECT_EQ(mine.points, other.points);
}

INSTANTIATE_TEST_SUITE_P(Qcqp, EachSolver, testing::Values(&SolveBanded, &SolveIpopt),
                         [](const auto& test) { return test.index == 0 ? "Banded" : "Ipopt"; });

}  // namespace
}  // namespace spanwise
