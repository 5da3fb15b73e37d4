// Promise 3, where the limits of a stop are not those with which its flight was certified.
#include "tests/core/flight/rig.h"

namespace spanwise::testing {
namespace {

TEST(NewSettingsInFlight, NeverThrowTheVehicleOffACertifiedCourse) {
  for (int cycles = 30; cycles < 230; cycles += 25) {
    Rig rig(sim::GenerateScene({.seed = 3, .density = 0.3}).value());
    for (int cycle = 0; cycle < cycles; ++cycle) rig.Cycle();
    ASSERT_TRUE(
        rig.replanner->SetSettings({.radius_m = 0.9, .max_acc_m_s2 = 0.4, .fence = rig.scene.fence})
            .ok());
    for (int cycle = 0; cycle < 60; ++cycle) rig.Cycle();
    EXPECT_GE(LeastAlong(rig.held, [&](const Vec3& at) { return rig.world.Clearance(at, 1); }), 0.3)
        << cycles;
  }
}

TEST(NewSettingsInFlight, AFenceJustAheadIsKeptOrElseTheStatusSaysSo) {
  for (const double ahead_m : {1.1, 0.3}) {
    Rig rig("empty");
    for (int cycle = 0; cycle < 60; ++cycle) rig.Cycle();
    Settings settings = rig.replanner->settings();
    settings.fence.max.x() = rig.state.position.x() + ahead_m;
    ASSERT_TRUE(rig.replanner->SetSettings(settings).ok());
    bool said_so = false;
    for (int cycle = 0; cycle < 60; ++cycle) {
      rig.Cycle();
      said_so |= rig.replanner->status().reason.cause == Cause::kCannotStop;
    }
    EXPECT_EQ(said_so, ahead_m < 1);
    EXPECT_EQ(rig.state.position.x() > settings.fence.max.x(), ahead_m < 1);
  }
}

TEST(HardStop, OneWithinTheWorkingLimitsIsHardenedForAnObstacle) {
  Rig rig(sim::GenerateScene({.kind = "empty", .size_m = Vec3(200, 10, 4)}).value());
  ASSERT_TRUE(
      rig.replanner->SetSettings({.max_vel_m_s = 4, .max_acc_m_s2 = 5, .fence = rig.scene.fence})
          .ok());
  rig.move = Follower{.max_jerk_m_s3 = 3};
  for (int cycle = 0; cycle < 900 && rig.state.velocity.x() < 3.8; ++cycle) rig.Cycle();
  ASSERT_LT(rig.replanner->status().working.acc_m_s2, 3);
  rig.state.revision = 0;
  ASSERT_EQ(rig.Cycle().value().kind, TrajectoryUpdate::Kind::kRestart);

  // The stop that it holds goes through this. One at 5 m/s² takes under 2 m.
  const double wall_m = rig.state.position.x() + 2.8;
  ASSERT_GT(rig.held.back().points.back().x(), wall_m);
  ASSERT_TRUE(rig.replanner->SetKeepOut("wall", {{wall_m, -99, -99}, {99, 99, 99}}).ok());
  EXPECT_EQ(rig.Cycle().value().kind, TrajectoryUpdate::Kind::kStop);
  EXPECT_LE(rig.held.back().points.back().x(), wall_m - 0.3);
}

}  // namespace
}  // namespace spanwise::testing
