// The scenarios of release 0.1.0 are read whole: each value in them arrives where it belongs.
#include <gmock/gmock.h>

#include <numbers>

#include "client/scenario/scenario.h"
#include "sim/worlds/generate.h"

namespace spanwise::scenario {
namespace {

using testing::ElementsAre;
using testing::Pair;

Scenario Released(const std::string& name) {
  return ReadScenario(SPANWISE_RELEASED "/0.1.0/scenarios/" + name + ".toml").value();
}

TEST(ScenarioFile, AReleasedOneKeepsItsWorld) {
  const Scenario read = Released("every_key");
  EXPECT_EQ(read.time_limit_s, 50);
  EXPECT_EQ(read.prior, Prior::kComplete);
  const sim::Scene forest = sim::GenerateScene({.kind = "forest",
                                                .seed = 5,
                                                .size_m = Vec3(8, 6, 3),
                                                .density = 0.05,
                                                .gap_m = 1.5,
                                                .yaw_rad = std::numbers::pi / 2})
                                .value();
  ASSERT_EQ(read.solids.size(), forest.solids.size());
  EXPECT_TRUE(read.solids.back().centre.isApprox(forest.solids.back().centre));
  ASSERT_EQ(read.obstacles.size(), 2);
  EXPECT_EQ(read.obstacles[0].name, "pane");
  EXPECT_TRUE(read.obstacles[0].glass);
  EXPECT_TRUE(Bounds(read.obstacles[0].solid).max.isApprox(Vec3(11.5, 1.5, 3)));
  EXPECT_NEAR(SignedDistance(read.obstacles[1].solid, Vec3(-9, 0, 4)), 0.75, 1e-12);

  const Scenario map = Released("map_file");
  EXPECT_EQ(map.prior, Prior::kPartial);
  EXPECT_EQ(sim::World({}, map.cloud).Sample(1).size(), 11);
  EXPECT_EQ(map.expect.nearest_reachable, Vec3(1.5, 0, 1.5));
  EXPECT_NE(Released("points").cloud, nullptr);
}

TEST(ScenarioFile, AReleasedOneKeepsItsVehicleSensorAndExpectations) {
  const Scenario read = Released("every_key");
  const sim::FlightOptions& flight = read.flight;
  EXPECT_EQ(flight.settings.radius_m, 0.4);
  EXPECT_EQ(flight.settings.max_vel_m_s, 1.5);
  EXPECT_EQ(flight.start.position, Vec3(0, -3.5, 1.25));
  EXPECT_EQ(flight.start_velocity, Vec3(0, 0.125, 0));
  EXPECT_DOUBLE_EQ(flight.start.yaw_rad, std::numbers::pi / 4);
  EXPECT_THAT(read.route, ElementsAre(Vec3(0.5, -3.25, 1.5), Vec3(0, 3.25, 1.5)));
  EXPECT_EQ(read.body_m, 0.2);
  const sim::VehicleOptions& vehicle = flight.vehicle;
  EXPECT_EQ(std::tuple(vehicle.lag_s, vehicle.estimate_noise_m, vehicle.seed),
            std::tuple(0.02, 0.001, 6U));
  const sim::SensorOptions& sensor = flight.sensor;
  EXPECT_EQ(std::tuple(sensor.kind, sensor.range_m, sensor.columns, sensor.rows),
            std::tuple(sim::SensorKind::kCamera, 5.0, 40, 24));
  EXPECT_EQ(std::tuple(sensor.noise_m, sensor.dropped_share, sensor.outlier_share, sensor.seed),
            std::tuple(0.005, 0.01, 0.00001, 7U));

  const Expectation& expect = read.expect;
  EXPECT_THAT(expect.phase, ElementsAre("arrived", "idle"));
  EXPECT_THAT(expect.cause, ElementsAre("none"));
  EXPECT_THAT(expect.reported, ElementsAre("flying"));
  EXPECT_THAT(expect.never, ElementsAre("piloted"));
  EXPECT_FALSE(expect.at_rest.has_value());
  EXPECT_EQ(expect.near, Vec3(0, 3.25, 1.5));
  EXPECT_EQ(expect.within_m, 0.5);
  EXPECT_THAT(expect.at_most, ElementsAre(Pair("jumps", 1), Pair("time_s", 45)));
  EXPECT_THAT(expect.at_least, ElementsAre(Pair("path_m", 6)));
}

TEST(ScenarioFile, AReleasedOneKeepsItsEvents) {
  const Scenario read = Released("every_event");
  EXPECT_EQ(read.duration_s, 14);
  std::map<Action, TimedEvent> events;
  for (const TimedEvent& event : read.events) {
    events[event.action] = event;
    EXPECT_EQ(event.at_s, 0.5 * events.size()) << event.label;
  }
  ASSERT_EQ(events.size(), 23);
  EXPECT_THAT(events[Action::kRoute].route, ElementsAre(Vec3(-8, 0, 1.5)));
  EXPECT_EQ(events[Action::kStop].for_s, 0.2);
  EXPECT_EQ(events[Action::kKeepOut].obstacle.name, "pad");
  EXPECT_EQ(events[Action::kKeepOut].box.max, Vec3(3, 3, 4));
  EXPECT_EQ(events[Action::kObstacle].obstacle.ahead_m, 3);
  EXPECT_EQ(events[Action::kObstacle].obstacle.solid.half_m, Vec3(0.25, 0.5, 1));
  EXPECT_EQ(events[Action::kRemove].obstacle.name, "crate");
  EXPECT_EQ(events[Action::kStrayPoint].vector, Vec3(-9, 3, 2));
  EXPECT_EQ(events[Action::kBadScan].scan_fault, ScanFault::kWildPoints);
  EXPECT_EQ(events[Action::kGust].vector, Vec3(0, 0.5, 0));
  EXPECT_EQ(events[Action::kEstimateJump].vector, Vec3(0, 0.125, 0));
  EXPECT_TRUE(events[Action::kEstimateJump].announced);
  EXPECT_EQ(events[Action::kClockReset].seconds, 100);
  EXPECT_EQ(events[Action::kDelay].seconds, 0.05);
  EXPECT_FALSE(events[Action::kDelay].downlink);
  EXPECT_FALSE(events[Action::kStall].uplink);
  EXPECT_THAT(events[Action::kCheck].check.refusals.value(), ElementsAre("ALREADY_EXISTS"));
}

}  // namespace
}  // namespace spanwise::scenario
