// A vehicle whose way takes a long search, or has none.
#include "core/navigate/retry_policy.h"
#include "tests/core/flight/rig.h"

namespace spanwise::testing {
namespace {

// Flat ground under a fence that is 16 m square, with a keep-out strip across it.
class BehindAStrip : public ::testing::Test {
 protected:
  BehindAStrip() {
    rig_.alter_scan = [this](Scan& scan) {
      for (Eigen::Vector3f& point : scan.points)
        point *= 1 + static_cast<float>(noise_.Uniform(-0.04, 0.04)) / point.norm();
    };
  }

  static sim::Scene Field() {
    sim::Scene scene;
    scene.solids = {sim::MakeBox({0, 0, 0}, {60, 60, 0})};
    scene.fence = {{-8, -8, 0.2}, {8, 8, 4}};
    scene.start = {-1, 0, 1};
    scene.goal = {4, 0, 1};
    return scene;
  }

  void Block(double up_to_y_m) {
    ASSERT_TRUE(rig_.replanner->SetKeepOut("strip", {{0, -9, -9}, {1, up_to_y_m, 9}}).ok());
  }

  // Returns the work done, and checks that no cycle did much of it.
  Work Fly(double time_s) {
    Work total = 0;
    for (int cycle = 0; cycle < time_s * 20; ++cycle) {
      rig_.Cycle();
      EXPECT_LT(rig_.last.work, 8'100);
      total += rig_.last.work;
    }
    return total;
  }

  Phase phase() const { return rig_.replanner->status().phase; }

  sim::Random noise_{1};
  Rig rig_{Field()};
};

TEST_F(BehindAStrip, NoiseOnTheGroundStartsNoNewSearchButLiftingTheStripDoes) {
  Block(9);
  const Work first = Fly(5);
  ASSERT_EQ(phase(), Phase::kBlocked);
  ASSERT_GT(first, 2 * 8'000);
  EXPECT_EQ(rig_.replanner->status().reason.cause, Cause::kNoRoute);
  // A search every half second would do twenty times as much.
  EXPECT_LT(Fly(10), 4 * first);
  ASSERT_TRUE(rig_.replanner->RemoveKeepOut("strip").ok());
  Fly(1);
  EXPECT_EQ(phase(), Phase::kFlying);
}

TEST_F(BehindAStrip, AStopIsAnsweredInTheMiddleOfASearchWithNoWorkDone) {
  Block(9);
  rig_.Cycle();
  ASSERT_GE(rig_.last.work, 8'000);
  EXPECT_EQ(phase(), Phase::kFlying) << "nothing is concluded yet";
  rig_.replanner->Stop();
  EXPECT_EQ(Fly(1), 0);
  EXPECT_EQ(phase(), Phase::kStopped);
  rig_.replanner->Resume();
  Fly(5);
  EXPECT_EQ(phase(), Phase::kBlocked);
}

TEST(Removals, TellAnOpeningFromNoiseOnASurface) {
  const Box fence = {{-5, -5, 1}, {5, 5, 3}};
  Map map({});
  ASSERT_TRUE(map.AddPriorPoints(Wall()).ok());
  map.Reindex();
  const auto counts = [&](const Vec3& gone) {
    Removals removals;
    removals.NoteScan({&gone, 1}, map, fence, 0.3);
    return std::pair<int, int>(removals.openings, removals.erosions);
  };
  EXPECT_EQ(counts({2, 0, 2}), std::pair(1, 0));
  EXPECT_EQ(counts({0.06, 0, 2}), std::pair(0, 1));
  EXPECT_EQ(counts({2, 0, 0.8}), std::pair(0, 1));
  EXPECT_EQ(counts({2, 0, 0}), std::pair(0, 0));
}

TEST(RetryPolicy, WaitsLongerTheLessHasGoneAndTheOftenerItWasInVain) {
  RetryPolicy policy;
  const auto wait_s = [&](const Removals& removals) {
    double time_s = 0;
    while (time_s < 1000 && !policy.MayHaveOpened(removals, ToNanos(time_s))) time_s += 0.25;
    return time_s;
  };
  const auto fail = [&] { policy.Note({.at_rest = true}, {.work = 400'000, .refused = true}); };
  fail();
  EXPECT_EQ(wait_s({}), 1000);
  EXPECT_EQ(wait_s({.erosions = 1}), 80);
  EXPECT_EQ(wait_s({.openings = 1}), 0.5);
  for (int again = 0; again < 3; ++again) fail();
  EXPECT_EQ(wait_s({.openings = 1}), 4);
  for (int again = 0; again < 100; ++again) fail();
  EXPECT_EQ(wait_s({.openings = 1}), 80);
  EXPECT_EQ(wait_s({.ordered = 1}), 0.5);
}

}  // namespace
}  // namespace spanwise::testing
