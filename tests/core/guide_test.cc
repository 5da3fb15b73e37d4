#include "core/search/guide.h"

#include "core/search/sidestep.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

class Guide : public ::testing::Test {
 protected:
  void Add(const std::vector<Vec3>& points, const Vec3& shift = Vec3::Zero()) {
    for (const Vec3& point : points) obstacles_.emplace_back(point + shift);
    ASSERT_TRUE(map_.AddPriorPoints(obstacles_).ok());
    map_.Reindex();
  }

  Leg Find(const Vec3& from, const Vec3& to, int max_expansions) const {
    WorkMeter meter;
    return FindLeg(space_, {space_.Measure(from)}, to, 0.3, max_expansions, meter).Finish(meter);
  }

  // Returns the path's length.
  double ExpectClear(const std::vector<Spot>& path, const Vec3& from, const Vec3& to) const {
    EXPECT_EQ(path.front().point, from);
    EXPECT_EQ(path.back().point, to);
    double length_m = 0;
    for (std::size_t i = 1; i < path.size(); ++i) {
      const Vec3 move = path[i].point - path[i - 1].point;
      const int samples = 1 + static_cast<int>(move.norm() / 0.05);
      for (int k = 0; k < samples; ++k)
        EXPECT_GE(BruteDistance(path[i].point - move * k / samples, obstacles_), 0.31);
      length_m += move.norm();
    }
    return length_m;
  }

  std::vector<Vec3> obstacles_;
  Map map_{{}};
  FreeSpace space_ = {World(map_), {{-200, -20, 0.5}, {200, 20, 2.5}}, 0.312, 0.4};
};

TEST_F(Guide, SidestepsPolesWithinItsDetour) {
  sim::Random random(1);
  Add(Poles(random, 25, 4));
  int bent = 0;
  for (int round = 0; round < 40; ++round) {
    const Vec3 from(-5, random.Uniform(-3, 3), 1.5);
    const Vec3 to(5, random.Uniform(-3, 3), 1.5);
    std::vector<Spot> path = {space_.Measure(from)};
    if (!Sidestep(space_, space_.Measure(to), 1, path)) continue;
    EXPECT_LT(ExpectClear(path, from, to), (to - from).norm() + 2);
    bent += path.size() > 2;
  }
  EXPECT_GE(bent, 25);
}

TEST_F(Guide, SidestepGivesUpAtAWallAndLeavesThePath) {
  Add(Wall());
  std::vector<Spot> path = {space_.Measure({-2, 0, 1.5})};
  EXPECT_FALSE(Sidestep(space_, space_.Measure({2, 0, 1.5}), 1, path));
  EXPECT_EQ(path.size(), 1);
}

TEST_F(Guide, LongWayGoesRoundAWallWhereverItStands) {
  Add(Wall());
  // The wall comes to lie within a stretch, just before the end of one, and on the end of one.
  for (const double start_m : {-27.0, -35.7, -36.0}) {
    const Vec3 from(start_m, 0, 1.5);
    const Vec3 to(start_m + 72, 0, 1.5);
    const Leg leg = Find(from, to, kMaxExpansions);
    ASSERT_EQ(leg.refusal.cause, Cause::kNone) << leg.refusal.text;
    EXPECT_LT(ExpectClear(leg.path, from, to), 74);
  }
}

TEST_F(Guide, ASearchInSlicesFindsTheSameWay) {
  Add(Wall());
  const Vec3 from(-2, 0, 1.5);
  const Vec3 to(2, 0, 1.5);
  WorkMeter meter;
  Sliced<Leg> search = FindLeg(space_, {space_.Measure(from)}, to, 0.3, kMaxExpansions, meter);
  std::optional<Leg> sliced;
  int slices = 0;
  for (; !sliced; ++slices) {
    const Work before = meter.spent();
    sliced = search.Run(meter, 5);
    ASSERT_LE(meter.spent() - before, 5 + 2);
  }
  EXPECT_GT(slices, 3);
  const Leg whole = Find(from, to, kMaxExpansions);
  EXPECT_TRUE(std::ranges::equal(sliced->path, whole.path, {}, &Spot::point, &Spot::point));
  ExpectClear(sliced->path, from, to);
}

TEST_F(Guide, WayToAGoalThousandsOfKilometresOffHasFewCorners) {
  space_.fence = {};
  Add({{3, 0, 0}});
  const Leg leg = Find(Vec3::Zero(), {5e6, 0, 0}, 3000);
  ASSERT_EQ(leg.refusal.cause, Cause::kNone) << leg.refusal.text;
  EXPECT_EQ(leg.path.back().point, Vec3(5e6, 0, 0));
  EXPECT_LE(leg.path.size(), 4);
}

}  // namespace
}  // namespace spanwise::testing
