#include "core/paper/grid_search.h"

#include <gtest/gtest.h>

#include "tests/paper/grid_round.h"

namespace spanwise {
namespace {

class GridSearchTest : public testing::Test {
 protected:
  GridQuery FromRest(const Vec3& start, const Vec3& goal) const {
    GridQuery query = {.goal = goal, .cell_m = grid.cell_m};
    query.start.fill(start);
    query.is_free = [](const Vec3&) { return true; };
    return query;
  }

  // Tries every walk that could cost less than `best`, with no merging of states.
  void Exhaust(const GridQuery& query, std::vector<Vec3>& points, double& best) const {
    const double landing = 5 * rules.span_price();
    if (!rules.Feasible(points) || rules.Cost(points) + landing >= best) return;
    if ((points.back() - query.goal).lpNorm<Eigen::Infinity>() < 1.001 * grid.cell_m) {
      std::vector<Vec3> whole = points;
      whole.resize(points.size() + 5, query.goal);
      if (rules.Feasible(whole)) best = std::min(best, rules.Cost(whole));
    }
    for (const int code : {0, 1, 2, 3, 5, 6, 7, 8}) {
      const Eigen::Vector3i step(code % 3 - 1, code / 3 - 1, 0);
      const Vec3 next = points.back() + grid.cell_m * step.cast<double>();
      if (!query.region.Contains(next) || !query.is_free(next)) continue;
      points.push_back(next);
      Exhaust(query, points, best);
      points.pop_back();
    }
  }

  Settings settings = PaperSimulationPreset();
  PaperGrid grid = DerivePaperGrid(settings);
  SpanRules rules{settings, grid};
};

TEST_F(GridSearchTest, FullScaleSearchMatchesExhaustiveEnumeration) {
  int compared = 0;
  for (int seed = 0; seed < 10; ++seed) {
    const GridQuery query = RandomGridRound(seed, 6, grid.cell_m, rules);
    const GridPath path = SearchGrid(GridMethod::kFullScale, query, rules);
    if (path.points.empty()) continue;
    const double cost = rules.Cost(path.points);
    double best = cost * 1.001;
    std::vector<Vec3> points(query.start.begin(), query.start.end());
    Exhaust(query, points, best);
    EXPECT_NEAR(best, cost, 1e-9 * cost) << seed;
    ++compared;
  }
  EXPECT_GE(compared, 5);
}

TEST_F(GridSearchTest, RbkIsFeasibleFreeAndNeverBeatsTheOptimum) {
  int found = 0;
  for (int seed = 0; seed < 25; ++seed) {
    const GridQuery query = RandomGridRound(seed, 10, grid.cell_m, rules);
    const GridPath path = SearchGrid(GridMethod::kRbk, query, rules);
    if (path.points.empty()) continue;
    ++found;
    EXPECT_TRUE(rules.Feasible(path.points));
    for (const Vec3& point : path.points) EXPECT_TRUE(query.is_free(point));
    const GridPath optimum = SearchGrid(GridMethod::kFullScale, query, rules);
    ASSERT_FALSE(optimum.points.empty());
    EXPECT_GE(rules.Cost(path.points), rules.Cost(optimum.points) * (1 - 1e-9));
  }
  EXPECT_GE(found, 12);
}

TEST_F(GridSearchTest, OnlyTheShortestPathTurnsBackOnTheSpot) {
  GridQuery query = FromRest(Vec3::Zero(), {-10 * grid.cell_m, 0, 0});
  for (int k = 0; k < 5; ++k) query.start[k].x() = (k - 4) * grid.cell_m;
  const GridPath shortest = SearchGrid(GridMethod::kPositionOnly, query, rules);
  EXPECT_EQ(shortest.points.size(), 5U + 9 + 5);
  EXPECT_FALSE(rules.Feasible(shortest.points));
  const GridPath rbk = SearchGrid(GridMethod::kRbk, query, rules);
  ASSERT_FALSE(rbk.points.empty());
  EXPECT_TRUE(rules.Feasible(rbk.points));
}

TEST_F(GridSearchTest, EndsExactlyOnAGoalBetweenCellsFarFromTheOrigin) {
  const Vec3 start(512345.6, 5412345.7, 301);
  const GridQuery query = FromRest(start, start + Vec3(1.23, -0.77, 0.4));
  const GridPath path = SearchGrid(GridMethod::kRbk, query, rules);
  ASSERT_FALSE(path.points.empty());
  EXPECT_EQ(path.points.front(), start);
  EXPECT_EQ(path.points[path.points.size() - 5], query.goal);
  EXPECT_TRUE(rules.Feasible(path.points));
}

TEST_F(GridSearchTest, TellsAWallFromASpentBudget) {
  GridQuery query = FromRest(Vec3::Zero(), {2, 0, 0});
  query.is_free = [](const Vec3& point) { return point.x() < 1; };
  query.max_expansions = 5000;
  EXPECT_EQ(SearchGrid(GridMethod::kRbk, query, rules).expansions, 5000);
  query.region = {Vec3::Constant(-1), Vec3(3, 1, 1)};
  const GridPath path = SearchGrid(GridMethod::kRbk, query, rules);
  EXPECT_TRUE(path.points.empty());
  EXPECT_LT(path.expansions, 5000);
}

}  // namespace
}  // namespace spanwise
