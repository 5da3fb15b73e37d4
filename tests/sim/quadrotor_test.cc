#include <gtest/gtest.h>

#include <functional>
#include <numbers>

#include "sim/vehicles/quadrotor/body.h"
#include "sim/vehicles/vehicle.h"

namespace spanwise::sim {
namespace {

constexpr double kG = 9.81;
constexpr double kStepS = 0.01;

Body HoveringBody(const Airframe& airframe, const Vec3& velocity = Vec3::Zero()) {
  return {airframe, {}, velocity, Vec3(0, 0, kG)};
}

void Hold(Body& body, const BodyCommand& command, double duration_s,
          const Vec3& wind_m_s = Vec3::Zero()) {
  for (int step = 0; step < std::lround(duration_s / kStepS); ++step) {
    body.Step(command, wind_m_s, Vec3::Zero(), kStepS);
  }
}

Vec3 UpOf(const Pose& pose) { return pose.orientation() * Vec3::UnitZ(); }

TEST(Body, TiltedInLevelFlightItAcceleratesByGTimesTheTangent) {
  const Vec3 thrust(0, kG * std::tan(0.3), kG);
  Body body({}, {.yaw_rad = 1}, Vec3::Zero(), thrust);
  Hold(body, {.thrust_m_s2 = kG / std::cos(0.3)}, 2);
  EXPECT_LT((body.pose().position - Vec3(0, 2 * kG * std::tan(0.3), 0)).norm(), 1e-9);
  EXPECT_NEAR(body.pose().yaw_rad, 1, 1e-12);
}

TEST(Body, ThrustLagsAndSaturates) {
  Body body = HoveringBody({.max_thrust_m_s2 = 15, .thrust_lag_s = 0.1});
  Hold(body, {.thrust_m_s2 = 100}, 0.1);
  EXPECT_NEAR(body.thrust_m_s2(), 15 - (15 - kG) / std::numbers::e, 1e-9);
  Hold(body, {.thrust_m_s2 = 100}, 1.9);
  EXPECT_NEAR(body.velocity().z(), (15 - kG) * (2 - 0.1), 1e-3);
}

TEST(Body, ItTurnsAtTheCommandedRateAfterItsLag) {
  Body body = HoveringBody({.rate_lag_s = 0.05});
  Hold(body, {kG, Vec3(0, 0.5, 0)}, 1);
  const double pitch_rad = 0.5 * (1 - 0.05);
  EXPECT_LT((UpOf(body.pose()) - Vec3(std::sin(pitch_rad), 0, std::cos(pitch_rad))).norm(), 1e-3);
}

TEST(Body, LinearDragCarriesItOffWithTheWind) {
  Body body = HoveringBody({.drag = {.linear_per_s = 0.5}});
  Hold(body, {.thrust_m_s2 = kG}, 2, Vec3(4, 0, 0));
  EXPECT_NEAR(body.velocity().x(), 4 * (1 - std::exp(-1)), 1e-4);
}

TEST(Body, WithNoThrustItFallsAtItsTerminalSpeed) {
  Body body = HoveringBody({.drag = {.quadratic_per_m = 0.1}});
  Hold(body, {}, 10);
  EXPECT_NEAR(body.velocity().z(), -std::sqrt(kG / 0.1), 1e-4);
}

// Returns the greatest distance from the setpoint.
double Track(Vehicle& vehicle, double duration_s, const std::function<Setpoint(double)>& at) {
  double worst_m = 0;
  for (int step = 1; step <= std::lround(duration_s / kStepS); ++step) {
    const Setpoint setpoint = at(step * kStepS);
    vehicle.Follow(setpoint, kStepS);
    worst_m = std::max(worst_m, (vehicle.estimate().position - setpoint.position).norm());
  }
  return worst_m;
}

double Track(Vehicle& vehicle, double duration_s, const Setpoint& setpoint) {
  return Track(vehicle, duration_s, [&](double /*time_s*/) { return setpoint; });
}

// From rest to `speed_m_s` along x in `rise_s`, with the acceleration of a raised cosine.
std::function<Setpoint(double)> SetOff(double speed_m_s, double rise_s) {
  return [=](double time_s) {
    const double rate = 2 * std::numbers::pi / rise_s;
    const double mean = speed_m_s / rise_s;
    const double t = std::min(time_s, rise_s);
    const double x = mean * (t * t / 2 + (std::cos(rate * t) - 1) / (rate * rate));
    return Setpoint{.position = Vec3(x + speed_m_s * (time_s - t), 0, 0),
                    .velocity = Vec3(mean * (t - std::sin(rate * t) / rate), 0, 0),
                    .acceleration = Vec3(mean * (1 - std::cos(rate * t)), 0, 0)};
  };
}

class EachQuadrotor : public testing::TestWithParam<VehicleModel> {};
INSTANTIATE_TEST_SUITE_P(Both, EachQuadrotor,
                         testing::Values(VehicleModel::kPx4, VehicleModel::kArduPilot),
                         [](const auto& test) {
                           return VehicleModelNames()[static_cast<int>(test.param)];
                         });

TEST_P(EachQuadrotor, StartsInSteadyFlightLeaningIntoTheWind) {
  const Vec3 velocity(2, 0, 1);
  Vehicle vehicle({.model = GetParam(), .drag_per_s = 0.5, .wind_m_s = Vec3(0, 4, 0)}, {},
                  velocity);
  for (int step = 0; step < 300; ++step) vehicle.Coast(kStepS);
  EXPECT_LT((vehicle.pose().position - 3 * velocity).norm(), 1e-6);
  EXPECT_LT((UpOf(vehicle.pose()) - Vec3(1, -2, kG + 0.5).normalized()).norm(), 1e-6);
}

TEST_P(EachQuadrotor, SettlesOnAFarSetpointAndTurnsTheShortWay) {
  Vehicle vehicle({.model = GetParam()}, {.yaw_rad = 3});
  const Setpoint setpoint{.position = Vec3(20, -10, 5), .yaw_rad = -3};
  Track(vehicle, 0.1, setpoint);
  EXPECT_GT(std::abs(vehicle.pose().yaw_rad), 2.9);
  Track(vehicle, 40, setpoint);
  EXPECT_LT((vehicle.pose().position - setpoint.position).norm(), 0.01);
  EXPECT_NEAR(vehicle.pose().yaw_rad, -3, 1e-3);
}

TEST_P(EachQuadrotor, LearnsASteadyPushUpToItsLimitOnTilt) {
  Vehicle vehicle({.model = GetParam()}, {});
  vehicle.SetGust(Vec3(2, 0, 0));
  EXPECT_GT(Track(vehicle, 30, Setpoint()), 0.3);
  EXPECT_LT(vehicle.pose().position.norm(), 0.01);
  EXPECT_NEAR(UpOf(vehicle.pose()).x(), -std::sin(std::atan(2 / kG)), 1e-3);
  vehicle.SetGust(Vec3(15, 0, 0));
  Track(vehicle, 20, Setpoint());
  EXPECT_NEAR(std::acos(UpOf(vehicle.pose()).z()),
              std::numbers::pi / (GetParam() == VehicleModel::kPx4 ? 4 : 6), 1e-3);
}

TEST_P(EachQuadrotor, UnderAPilotItBrakesAndHoldsItsPlaceInTheWind) {
  Vehicle vehicle({.model = GetParam(), .wind_m_s = Vec3(0, 3, 0)}, {}, Vec3(2, 0, 0));
  vehicle.SetFollowing(false);
  Track(vehicle, 30, Setpoint{.position = Vec3(50, 0, 0)});
  EXPECT_LT((vehicle.pose().position - Vec3(0.8, 0, 0)).norm(), 0.01) << "v²/2a, at 2.5 m/s²";
  EXPECT_LT(vehicle.velocity().norm(), 1e-3);
}

TEST_P(EachQuadrotor, StaysStillWhenItsEstimateAndItsSetpointJumpTogether) {
  Vehicle vehicle({.model = GetParam()}, {});
  const Vec3 shift_m(0.3, -0.2, 0.1);
  vehicle.JumpEstimate(shift_m);
  EXPECT_LT(Track(vehicle, 5, Setpoint{.position = shift_m}), 1e-9);
}

TEST_P(EachQuadrotor, WandersInTurbulenceAsItsSeedDecides) {
  const auto wander_m = [&](std::uint64_t seed) {
    Vehicle vehicle({.model = GetParam(), .seed = seed, .drag_per_s = 1, .turbulence_m_s = 0.5},
                    {});
    return Track(vehicle, 30, Setpoint());
  };
  EXPECT_GT(wander_m(1), 0.15);
  EXPECT_LT(wander_m(1), 1);
  EXPECT_EQ(wander_m(1), wander_m(1));
  EXPECT_NE(wander_m(1), wander_m(2));
}

TEST_P(EachQuadrotor, ItsRadiusCoversTheTrackingBoundBeforeTheBody) {
  EXPECT_DOUBLE_EQ(BodyRoomM({.radius_m = 1}, GetParam()), 0.5);
  EXPECT_DOUBLE_EQ(BodyRoomM({.radius_m = 0.6}, GetParam()), 0.3);
  EXPECT_DOUBLE_EQ(BodyRoomM({.radius_m = 0.2}, GetParam()), 0.2);
  EXPECT_DOUBLE_EQ(BodyRoomM({.radius_m = 1}, VehicleModel::kIdeal), 1);
}

// In the end the integrator alone holds the drag, and it has summed I · P times the position's
// error: 0.4 and 0.95 with PX4's stock parameters.
TEST(Px4, FallsBehindUntilItsIntegratorHasLearntTheDrag) {
  Vehicle vehicle({.model = VehicleModel::kPx4}, {});
  const auto path = SetOff(2, 2);
  double summed_m_s = 0;
  const double worst_m = Track(vehicle, 60, [&](double time_s) {
    summed_m_s += (path(time_s - kStepS).position - vehicle.pose().position).x() * kStepS;
    return path(time_s);
  });
  EXPECT_GT(worst_m, 0.5);
  EXPECT_NEAR(summed_m_s, 2 / (0.4 * 0.95), 0.02);
}

TEST(Px4, SinksNoFasterThanItsLimit) {
  Vehicle vehicle({.model = VehicleModel::kPx4}, {});
  Track(vehicle, 20, Setpoint{.position = Vec3(0, 0, -100)});
  EXPECT_NEAR(vehicle.velocity().z(), -1.5, 1e-3);
}

TEST(ArduPilot, TracksWithinItsLimitOnJerkAndFallsFarBehindBeyondIt) {
  const auto worst_m = [](double rise_s) {
    Vehicle vehicle({.model = VehicleModel::kArduPilot, .drag_per_s = 0}, {});
    return Track(vehicle, 10, SetOff(3, rise_s));
  };
  // The peak of the jerk is 2π · 3 m/s over the square of the rise: 4.7 and 19 m/s³.
  EXPECT_LT(worst_m(2), 0.25);
  EXPECT_GT(worst_m(1), 0.8) << "1.6 times the planner's default bound";
}

}  // namespace
}  // namespace spanwise::sim
