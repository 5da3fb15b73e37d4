#include "sim/vehicles/vehicle.h"

#include <gtest/gtest.h>

namespace spanwise::sim {
namespace {

void FollowFor(Vehicle& vehicle, const Setpoint& setpoint, double duration_s) {
  for (int step = 0; step < duration_s * 100; ++step) vehicle.Follow(setpoint, 0.01);
}

TEST(Vehicle, ALaggingOneTakesTimeToSettleAndAnExactOneNone) {
  const Setpoint setpoint{.position = Vec3(0.2, 0, 0), .yaw_rad = 1};
  Vehicle exact({}, {});
  exact.Follow(setpoint, 0.01);
  EXPECT_EQ(exact.pose().position, setpoint.position);
  Vehicle lagging({.lag_s = 0.1}, {});
  FollowFor(lagging, setpoint, 0.1);
  EXPECT_LT(lagging.pose().position.x(), 0.02);
  FollowFor(lagging, setpoint, 4);
  EXPECT_NEAR(lagging.pose().position.x(), 0.2, 1e-3);
  EXPECT_NEAR(lagging.pose().yaw_rad, 1, 1e-3);
}

TEST(Vehicle, ASteadyWindPushesItUntilTheControllerBalancesIt) {
  Vehicle vehicle({}, {});
  vehicle.SetGust(Vec3(0, 4, 0));
  FollowFor(vehicle, {}, 5);
  EXPECT_NEAR(vehicle.pose().position.y(), 0.25, 1e-3);
}

TEST(Vehicle, AJumpMovesTheEstimateAndThenTheControllerMovesTheVehicle) {
  Vehicle vehicle({}, {});
  vehicle.JumpEstimate(Vec3(1, 0, 0));
  EXPECT_EQ(vehicle.pose().position.x(), 0);
  EXPECT_EQ(vehicle.estimate().position.x(), 1);
  FollowFor(vehicle, {}, 5);
  EXPECT_NEAR(vehicle.pose().position.x(), -1, 1e-3);
}

TEST(Vehicle, OneThatStopsFollowingBrakesAndHovers) {
  Vehicle vehicle({}, {}, Vec3(2, 0, 0));
  vehicle.SetFollowing(false);
  FollowFor(vehicle, {.position = Vec3(10, 0, 0)}, 3);
  EXPECT_LT(vehicle.pose().position.x(), 0.5);
  EXPECT_LT(vehicle.velocity().norm(), 1e-3);
}

}  // namespace
}  // namespace spanwise::sim
