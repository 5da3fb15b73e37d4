#include "core/settings/limits.h"

#include <gmock/gmock.h>

#include "core/certificate/derivatives.h"
#include "core/plan/braking.h"
#include "tests/core/limits/vehicles.h"

namespace spanwise::testing {
namespace {

using ::testing::HasSubstr;

TEST(Limits, AVectorAtFullLoadIsExactlyAtOneOfTheVehiclesLimits) {
  sim::Random random(1);
  Settings settings = Racer();
  settings.min_thrust_m_s2 = 4;
  const Limits limits = Limits::Of(settings);
  for (int round = 0; round < 300; ++round) {
    const Vec3 way = RandomPoint(random, 1);
    const Vec3 velocity = limits.velocity().Reach(way) * way;
    EXPECT_NEAR(std::max({velocity.norm() / 12, velocity.z() / 3, -velocity.z() / 1.5}), 1, 1e-12);
    const Vec3 thrust = limits.acceleration().Reach(way) * way + Vec3(0, 0, 9.81);
    const double tilt_rad = std::acos(thrust.z() / thrust.norm());
    EXPECT_NEAR(std::max({thrust.norm() / 18, tilt_rad / 0.9, 4 / thrust.z()}), 1, 1e-9);
    EXPECT_LE(limits.acceleration().Load(limits.acceleration().Clamp(30 * way)), 1 + 1e-12);
    EXPECT_EQ(limits.acceleration().Clamp(way), way);
  }
}

TEST(Limits, LengthsAreMeasuredAsTheLimitThatBindsMeasuresThem) {
  const Vec3 move(3, 4, 0);
  EXPECT_EQ(Limits::Of({}).speed(move), 4);
  EXPECT_EQ(Limits::Of(Racer()).speed(move), 5);
  const Limits slowed = Limits::Of({}).Within({.speed_m_s = 1});
  EXPECT_EQ(slowed.speed(move), 5);
  EXPECT_EQ(slowed.max_vel_m_s, 1);
  // 2 m/s on each axis is never more than 3.47 m/s.
  EXPECT_TRUE(Limits::Of({}).Within({.speed_m_s = 3.47}).velocity().is_box());
  EXPECT_FALSE(Limits::Of({}).Within({.speed_m_s = 3.46}).velocity().is_box());
}

TEST(Limits, DefaultsOnEachAxisGiveWayOnlyToTheLimitsThatReplaceThem) {
  EXPECT_EQ(DefaultMaxVel({.max_climb_m_s = 9}), 2);
  EXPECT_EQ(DefaultMaxVel({.max_speed_m_s = 9}), 9);
  EXPECT_EQ(DefaultMaxAcc({.max_speed_m_s = 9, .max_body_rate_rad_s = 3}), 3);
  EXPECT_NEAR(DefaultMaxAcc({.max_tilt_rad = std::atan(2.0)}), 19.62, 1e-9);
  EXPECT_NEAR(DefaultMaxAcc({.max_tilt_rad = std::asin(0.75), .max_thrust_m_s2 = 20}), 15, 1e-9);
  EXPECT_TRUE(Validate(WithTrueLimitsAlone({.max_tilt_rad = 1.5})).ok());
}

TEST(Limits, BadOnesAreRefusedByName) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{.max_speed_m_s = 0}, "max_speed_m_s = 0 must be between"},
      {{.max_climb_m_s = NAN}, "max_climb_m_s = nan"},
      {{.max_sink_m_s = -1.5}, "max_sink_m_s = -1.5"},
      {{.max_tilt_rad = 30}, "max_tilt_rad = 30 must be between 0.01 and 1.5"},
      {{.max_thrust_m_s2 = 5}, "max_thrust_m_s2 = 5 cannot lift the vehicle"},
      {{.min_thrust_m_s2 = 12}, "min_thrust_m_s2 = 12"},
      {{.max_body_rate_rad_s = 220}, "max_body_rate_rad_s = 220"},
      {{.profile = Profile::kPaper, .max_speed_m_s = 3}, "break the limit on speed"},
      {{.profile = Profile::kPaper, .max_tilt_rad = 0.55}, "break the limit on tilt"}};
  for (const auto& [settings, text] : cases) {
    EXPECT_THAT(std::string(Validate(settings).message()), HasSubstr(text));
    EXPECT_THAT(std::string(Validate(WithTrueLimitsAlone(settings)).message()),
                HasSubstr(text.substr(0, 9)));
  }
  // The limits on each axis allow 3.47 m/s, and a tilt of atan(3 √2 / 6.81) = 0.557 rad.
  EXPECT_TRUE(
      Validate({.profile = Profile::kPaper, .max_speed_m_s = 3.5, .max_tilt_rad = 0.56}).ok());
}

TEST(CheckLimits, AgreesWithDenseSamplingOnEachTrueLimit) {
  sim::Random random(2);
  for (int round = 0; round < 60; ++round) {
    Spline spline = Spline::Head(Setpoint(), 0, 300'000'000);
    for (int i = 0; i < 4; ++i) spline.points.push_back(RandomPoint(random, 0.15));
    spline.points.emplace_back(Vec3::Zero());
    spline.Settle();
    const Trajectory spans = spline.Spans();
    const Peaks peaks = PeaksOf(spans, 500'000);
    // `share` scales what the limit leaves beyond a hover.
    const auto expect = [&](std::optional<double> Settings::*limit, double peak, double hover,
                            const std::string& name) {
      for (const double share : {0.999, 1.001}) {
        Settings settings = {.max_vel_m_s = 50, .max_acc_m_s2 = 100};
        settings.*limit = std::lerp(hover, peak, share);
        const Verdict verdict = CheckLimits(spans, Limits::Of(settings));
        ASSERT_EQ(verdict.has_value(), share > 1) << name << " in round " << round;
        if (verdict) continue;
        EXPECT_THAT(Describe(verdict.error()), HasSubstr("the limit on " + name + " is broken"));
      }
    };
    expect(&Settings::max_speed_m_s, peaks.speed_m_s, 0, "speed");
    expect(&Settings::max_climb_m_s, peaks.climb_m_s, 0, "climb");
    expect(&Settings::max_sink_m_s, peaks.sink_m_s, 0, "sink");
    expect(&Settings::max_tilt_rad, peaks.tilt_rad, 0, "tilt");
    expect(&Settings::max_thrust_m_s2, peaks.thrust_m_s2, 9.81, "thrust");
    expect(&Settings::min_thrust_m_s2, peaks.least_thrust_m_s2, 9.81, "least thrust");
    EXPECT_FALSE(CheckLimits(spans, Limits::Of({.max_vel_m_s = 50,
                                                .max_acc_m_s2 = 100,
                                                .max_body_rate_rad_s = peaks.body_rate_rad_s})));
  }
}

TEST(CheckLimits, AStartBeyondALimitMustRecoverAndNeverGetWorse) {
  const Limits limits = Limits::Of(Racer());
  const auto passes = [&](const Setpoint& from, int spans, const Vec3& change) {
    Spline spline = Spline::Head(from, 0, 100'000'000);
    for (int i = 0; i < spans; ++i) spline.AppendStep(spline.LastStep() + 0.01 * change);
    Brake(spline, Braking::kStraight, limits);
    return CheckLimits(spline.Spans(), limits).has_value();
  };
  for (const Vec3& velocity : {Vec3(10, 10, 0), Vec3(1, 0, 4), Vec3(5, 0, -2)}) {
    EXPECT_TRUE(passes({.velocity = velocity}, 0, Vec3::Zero()));
    EXPECT_FALSE(passes({.velocity = velocity}, 1, 0.1 * velocity));
    EXPECT_FALSE(passes({.velocity = velocity}, 20, Vec3::Zero()));
  }
  // Sinking too fast is no excuse for climbing too fast, nor for any other limit.
  EXPECT_FALSE(passes({.velocity = {11.7, 0, -2}}, 2, {3, 0, 2}));
  // Level flight may accelerate by 9.81 · tan(0.9) = 12.4 m/s².
  const Setpoint tilted = {.velocity = {-7, -7, 0}, .acceleration = {9.5, 9.5, 0}};
  EXPECT_TRUE(passes(tilted, 0, Vec3::Zero()));
  EXPECT_FALSE(passes(tilted, 1, {9.8, 9.8, 0}));
  EXPECT_FALSE(passes(tilted, 8, tilted.acceleration));
}

}  // namespace
}  // namespace spanwise::testing
