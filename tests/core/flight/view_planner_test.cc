// Vehicles whose lidar sees only a narrow or uneven band, with a wall between them and the goal.
#include <gtest/gtest.h>

#include <numbers>

#include "tests/core/flight/rig.h"

namespace spanwise {
namespace {

struct BandCase {
  double lowest_deg = 0;
  double highest_deg = 0;
  double wall_distance_m = 0;
  double wall_height_m = 0;
};

sim::Scene SceneWithWall(const BandCase& given) {
  sim::Scene scene;
  scene.solids = {sim::MakeBox({0, 0, 0}, {40, 40, 0}),
                  sim::MakeBox({given.wall_distance_m + 0.1, 0, given.wall_height_m / 2},
                               {0.2, 30, given.wall_height_m})};
  scene.fence = {{-8, -8, 0.4}, {12, 8, 4}};
  scene.start = {0, 0, 1.5};
  scene.goal = {8, 0, 1.5};
  return scene;
}

void KeepBand(const BandCase& given, Scan& scan) {
  const double lowest_rad = given.lowest_deg * std::numbers::pi / 180;
  const double highest_rad = given.highest_deg * std::numbers::pi / 180;
  scan.sensor.vertical_fov_rad = highest_rad - lowest_rad;
  scan.sensor.vertical_centre_rad = (highest_rad + lowest_rad) / 2;
  std::erase_if(scan.points, [&](const Eigen::Vector3f& point) {
    const double elevation_rad = std::atan2(point.z(), point.head<2>().norm());
    return elevation_rad < lowest_rad || elevation_rad > highest_rad;
  });
}

// Flies until the vehicle arrives or reports that it is blocked, and checks that it keeps clear.
Phase FlyPastWall(const BandCase& given) {
  testing::Rig rig(SceneWithWall(given));
  rig.alter_scan = [&](Scan& scan) { KeepBand(given, scan); };
  double least_m = 1;
  Phase phase = Phase::kIdle;
  for (int cycle = 0; cycle < 6000 && phase != Phase::kArrived && phase != Phase::kBlocked;
       ++cycle) {
    rig.Cycle();
    phase = rig.replanner->status().phase;
    least_m = std::min(least_m, rig.world.Clearance(rig.state.position));
  }
  EXPECT_GE(least_m, Settings().radius_m);
  return phase;
}

TEST(ViewPlanner, ALidarThatLooksUpFindsItsWayOverALowWall) {
  EXPECT_EQ(FlyPastWall({-7, 52, 1.5, 1.28}), Phase::kArrived);
}

TEST(ViewPlanner, AVehicleThatFindsNoViewpointDoesNotCircleForEver) {
  const Phase phase = FlyPastWall({-7, 52, 2, 1.2});
  EXPECT_TRUE(phase == Phase::kArrived || phase == Phase::kBlocked);
}

TEST(ViewPlanner, DoesNotDiveUnderTheStripOfAWallThatItSeesAtTakeOff) {
  const Phase phase = FlyPastWall({-6, 6, 1, 1.6});
  EXPECT_TRUE(phase == Phase::kArrived || phase == Phase::kBlocked);
}

}  // namespace
}  // namespace spanwise
