#include "core/qcqp/ipopt_turn.h"

#include <gtest/gtest.h>

#include <atomic>
#include <optional>
#include <string>
#include <thread>

#include "core/qcqp/solve.h"
#include "tests/qcqp/random_problem.h"

namespace spanwise {
namespace {

using qcqp::IpoptTurn;

void AwaitWaiters(int count) {
  while (IpoptTurn::waiting() < count) std::this_thread::yield();
}

TEST(IpoptTurn, SharesTheWorkEquallyBetweenASmallAndALargeSolve) {
  std::string order;
  const auto solve = [&](char name, int size, int iterations) {
    IpoptTurn turn(size);
    for (int i = 0; i < iterations; ++i) {
      order += name;
      turn.Yield();
    }
  };
  std::optional<IpoptTurn> held(1);
  std::thread large(solve, 'L', 35, 3);
  AwaitWaiters(1);
  std::thread small(solve, 's', 10, 8);
  AwaitWaiters(2);
  held.reset();
  large.join();
  small.join();
  // Due at 10, 20, 30, 35, 40, 50, 60, 70, 70, 80 and 105.
  EXPECT_EQ(order, "sssLsssLssL");
}

TEST(IpoptTurn, AShortSolveOvertakesALongOneThatIsUnderWayAndChangesNeither) {
  constexpr int kLongPoints = 120;
  const QcqpProblem problems[] = {RandomProblem(1, kLongPoints), RandomProblem(2, 20)};
  QcqpSolution solutions[2];
  std::atomic<int> finished = 0;
  int places[2] = {};
  const auto solve = [&](int which) {
    solutions[which] = SolveIpopt(problems[which]);
    places[which] = ++finished;
  };
  std::optional<IpoptTurn> held(3 * kLongPoints);
  std::thread long_solve(solve, 0);
  AwaitWaiters(1);
  held->Yield();  // For about three of its iterations.
  EXPECT_EQ(IpoptTurn::waiting(), 1) << "the long solve kept the turn to its end";
  const int waiting = IpoptTurn::waiting();
  std::thread short_solve(solve, 1);
  AwaitWaiters(waiting + 1);
  held.reset();
  long_solve.join();
  short_solve.join();
  EXPECT_EQ(places[1], 1);
  for (int which = 0; which < 2; ++which) {
    const QcqpSolution alone = SolveIpopt(problems[which]);
    EXPECT_GT(alone.iterations, 5);
    EXPECT_EQ(solutions[which].iterations, alone.iterations);
    EXPECT_TRUE(solutions[which].points == alone.points);
  }
}

}  // namespace
}  // namespace spanwise
