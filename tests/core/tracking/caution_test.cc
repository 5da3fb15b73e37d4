// What the planner makes of tracks and shadows that come from scans.
#include "core/traffic/hazard.h"
#include "core/traffic/shadows.h"
#include "tests/core/tracking/stage.h"

namespace spanwise::testing {
namespace {

// For a vehicle that has flown along x, up to 2 m short of the origin.
double SpeedPast(std::vector<sim::Solid> solids) {
  Stage stage({"mid360"}, {}, std::move(solids));
  stage.body = Flying(Vec3(-5, 0, 1.3), 2);
  stage.RunUntil(1.5);
  const Limits limits = Limits::Of(stage.settings);
  Polyline way(Vec3(-2, 0, 1.3), limits.speed);
  way.Append(Vec3(6, 0, 1.3));
  return SpeedBesideShadows(way, World(stage.map), *MoverRules::Of(stage.settings), limits, 0.2);
}

TEST(Shadows, EndOfAWallSlowsTheVehicleButNotAWholeWallOrATrunk) {
  const auto wall = [](double from_m, double to_m) {
    return sim::MakeBox(Vec3((from_m + to_m) / 2, 0.9, 1.5), Vec3(to_m - from_m, 0.15, 3));
  };
  EXPECT_LT(SpeedPast({wall(-10, -0.7), wall(0.7, 10)}), 0.8 * Settings().max_vel_m_s);
  EXPECT_EQ(SpeedPast({wall(-10, 10)}), kInfinity);
  EXPECT_EQ(SpeedPast({sim::MakeCylinder(Vec3(-0.7, 0.9, 0), Vec3(-0.7, 0.9, 6), 0.35)}),
            kInfinity);
}

TEST(Hazard, PassingBehindSomeoneCostsLessThanPassingAsNearInFront) {
  Map map({.mover_speed_m_s = 2});
  const Mover walker = {.id = "ann", .velocity = Vec3(0, 1, 0), .radius_m = 0.25, .height_m = 1.8};
  ASSERT_TRUE(map.SetMovers({&walker, 1}).ok());
  const Limits limits = Limits::Of({});
  const Hazard hazard(World(map), *MoverRules::Of({.mover_speed_m_s = 2}), limits,
                      Spline::Head({Vec3(-1, 0, 0)}, 0, 60'000'000), 3, 0.3);
  const auto cost_at = [&](double y_m) {
    return hazard.Cost({Vec3(0, y_m, 0), Vec3(0.1, y_m, 0), Vec3(2, 0, 0), 0, 0.05});
  };
  EXPECT_GT(cost_at(1.2), 2 * cost_at(-1.2));
  EXPECT_GT(cost_at(0.3), 10 * cost_at(1.2));
  EXPECT_EQ(cost_at(-3), 0);
}

TEST(MoverLayer, WideTrackFromOutsideHidesNoObstacle) {
  Stage stage({"mid360"}, {}, {sim::MakeBox(Vec3(3, 0, 1), Vec3(0.2, 2, 2))});
  const Mover tag = {.id = "tag",
                     .stamp_ns = stage.stamp_ns(),
                     .position = Vec3(3, 2, 1),
                     .radius_m = 0.3,
                     .height_m = 2,
                     .position_doubt_m = 5};
  stage.map.SetTime(stage.stamp_ns());
  ASSERT_TRUE(stage.map.SetMovers({&tag, 1}).ok());
  stage.RunUntil(0.5);
  EXPECT_LT(stage.map.Clearance(Vec3(2.9, 0, 1.4), 1), 0.1);
}

TEST(Tracker, MoverThatLeavesACamerasFieldKeepsItsVelocityAndIsRecalled) {
  sim::TrueMover drone = Walker({{0, {7, 1.5, 3.2}}, {5, {7, -2, 1.2}}});
  drone.radius_m = 0.45;
  drone.height_m = 0.8;
  Stage stage({"d435"}, {drone});
  stage.body = [](double time_s) { return sim::Placement{Vec3(1.5 + 2.5 * time_s, 0, 1.8)}; };
  stage.RunUntil(1);
  ASSERT_NE(stage.TrackOf(0), nullptr);
  stage.RunUntil(2.9, [&] {
    for (const Mover& track : stage.map.movers())
      EXPECT_LT((track.velocity - stage.truth[0].velocity).norm(), 0.45);
  });
  EXPECT_TRUE(stage.map.movers().empty());
  ASSERT_EQ(stage.map.lost_movers().size(), 1);
  EXPECT_LT((stage.map.lost_movers()[0].At(stage.stamp_ns()) - stage.truth[0].solid.centre).norm(),
            0.8);
  stage.RunUntil(5);
  EXPECT_TRUE(stage.map.lost_movers().empty());
}

}  // namespace
}  // namespace spanwise::testing
