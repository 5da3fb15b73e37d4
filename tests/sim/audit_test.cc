#include "sim/audit.h"

#include <gmock/gmock.h>

#include <functional>

namespace spanwise::sim {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::StartsWith;

// Swings along x by a metre each way, peaking at 1 m/s and 1 m/s².
Setpoint Swing(double time_s) {
  return {.position = Vec3(std::sin(time_s), 0, 0),
          .velocity = Vec3(std::cos(time_s), 0, 0),
          .acceleration = Vec3(-std::sin(time_s), 0, 0),
          .jerk = Vec3(-std::cos(time_s), 0, 0),
          .yaw_rad = time_s,
          .yaw_rate_rad_s = 1};
}

// Audits a swing that `spoil` changes from 3 s on, given the time since then.
Audit AuditSwing(const Settings& settings, const std::function<void(double, Setpoint&)>& spoil = {},
                 bool restart = false) {
  Audit audit(settings, 0.25);
  for (int tick = 0; tick < 600; ++tick) {
    Setpoint setpoint = Swing(tick * 0.01);
    if (spoil && tick >= 300) spoil((tick - 300) * 0.01, setpoint);
    audit.AddSetpoint(tick * 0.01, setpoint, restart && tick == 300);
  }
  return audit;
}

TEST(Audit, PassesASmoothFlight) { EXPECT_THAT(AuditSwing({}).violations(), IsEmpty()); }

TEST(Audit, FindsEachBrokenLimit) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{.max_vel_m_s = 0.99}, "velocity limit at 3.0"},  // The start is let off.
      {{.max_acc_m_s2 = 0.99}, "acceleration limit"},
      {{.max_jerk_m_s3 = 0.99}, "jerk limit"},
      {{.max_yaw_rate_rad_s = 0.99}, "yaw rate limit"},
      {{.fence = {.min = Vec3(-0.99, 0, 0)}}, "fence"}};
  for (const auto& [settings, expected] : cases) {
    EXPECT_THAT(AuditSwing(settings).violations(), testing::Contains(StartsWith(expected)));
  }
}

TEST(Audit, FindsEachBrokenTrueLimitAndNoOther) {
  // Round an upright circle of 1 m at 1 m/s, so that the thrust is gravity plus 1 m/s² in every
  // direction in turn. It leans by asin(1 / 9.81) at most, and turns fastest where it is least.
  const auto loop = [](const Settings& settings) {
    Audit audit(settings, 0.25);
    for (int tick = 0; tick < 900; ++tick) {
      const double time_s = 0.01 * tick;
      const Vec3 out(0.6 * std::sin(time_s), 0.8 * std::sin(time_s), std::cos(time_s));
      const Vec3 on(0.6 * std::cos(time_s), 0.8 * std::cos(time_s), -std::sin(time_s));
      audit.AddSetpoint(time_s, {out, on, -out, -on}, false);
    }
    return audit.violations();
  };
  const auto expect = [&](std::optional<double> Settings::*limit, double kept, double broken,
                          const std::string& name) {
    Settings settings;
    settings.*limit = kept;
    EXPECT_THAT(loop(settings), IsEmpty());
    settings.*limit = broken;
    EXPECT_THAT(loop(settings), ElementsAre(StartsWith(name + " limit")));
  };
  expect(&Settings::max_speed_m_s, 1, 0.99, "speed");
  expect(&Settings::max_climb_m_s, 1, 0.99, "climb");
  expect(&Settings::max_sink_m_s, 1, 0.99, "sink");
  expect(&Settings::max_tilt_rad, 0.1022, 0.101, "tilt");
  expect(&Settings::max_thrust_m_s2, 10.81, 10.79, "thrust");
  expect(&Settings::min_thrust_m_s2, 8.81, 8.82, "least thrust");
  expect(&Settings::max_body_rate_rad_s, 1 / 8.81, 0.112, "body rate");
}

TEST(Audit, FindsEachKindOfJumpAndExcusesItOnlyAtARestart) {
  const std::vector<std::pair<std::function<void(double, Setpoint&)>, std::string>> cases = {
      {[](double, Setpoint& at) { at.position.y() = 1e-4; }, "position"},
      {[](double since_s, Setpoint& at) {
         at.velocity.y() = 0.01;
         at.position.y() = 0.01 * (since_s + 0.005);
       },
       "velocity"},
      {[](double since_s, Setpoint& at) {
         at.acceleration.y() = 1.5;
         at.velocity.y() = 1.5 * (since_s + 0.005);
         at.position.y() = 0.75 * std::pow(since_s + 0.005, 2) + 1.5e-5;
       },
       "acceleration"},
      {[](double, Setpoint& at) { at.yaw_rad -= 2 * std::numbers::pi; }, "yaw"}};
  for (const auto& [spoil, what] : cases) {
    EXPECT_THAT(AuditSwing({.max_vel_m_s = 5}, spoil).violations(),
                ElementsAre(StartsWith("setpoint jump at 3.00 s: " + what)));
    const Audit restarted = AuditSwing({.max_vel_m_s = 5}, spoil, true);
    EXPECT_THAT(restarted.violations(), IsEmpty());
    EXPECT_EQ(restarted.jumps(), 1);
  }
}

TEST(Audit, FindsAJumpThatARestartInTheSameTickCoversUp) {
  const auto violations = [](double leap_s) {
    Audit audit = AuditSwing({});
    audit.AddReplacedSetpoint(6, Swing(6 + leap_s));
    audit.AddSetpoint(6, Swing(6), /*restarted=*/true);
    return audit.violations();
  };
  EXPECT_THAT(violations(0), IsEmpty());
  EXPECT_THAT(violations(0.3), ElementsAre(StartsWith("setpoint jump at 6.00 s")));
}

TEST(Audit, CountsAFirstSetpointAwayFromTheVehicleAsAJump) {
  const auto jumps = [](const Setpoint& first, const Pose& vehicle) {
    Audit audit({.fence = {.min = Vec3(-9, -9, 1)}}, 0.25);
    audit.AddHandover(first, vehicle);
    return audit.jumps();
  };
  EXPECT_EQ(jumps({.position = {0.03, 0, 1}, .yaw_rad = 3.1}, {{0, 0, 1}, -3.1}), 0);
  EXPECT_EQ(jumps({.position = {0.08, 0, 1}}, {{0, 0, 1}}), 1);
  EXPECT_EQ(jumps({.position = {0, 0, 1}, .yaw_rad = 0.2}, {{0, 0, 1}}), 1);
  EXPECT_EQ(jumps({.position = {0, 0, 1}}, {{0, 0, 0.92}}), 0) << "it is moved onto the fence";
}

TEST(Audit, FindsACollisionBetweenTwoTicks) {
  const World sheet({MakeBox(Vec3::Zero(), Vec3(0, 5, 5))});
  Audit audit({}, 0.05);
  audit.AddPosition(0, Vec3(-0.1, 0, 0), sheet);
  audit.AddPosition(0.01, Vec3(0.1, 0, 0), sheet);
  EXPECT_THAT(audit.violations(), ElementsAre(StartsWith("collision")));
}

TEST(Audit, AStartThatIsTooNearMayOnlyMoveAway) {
  const World sheet({MakeBox(Vec3::Zero(), Vec3(0, 5, 5))});
  const auto violations = [&](const std::vector<double>& places_m) {
    Audit audit({}, 0.25);
    for (const double x : places_m) audit.AddPosition(0, Vec3(x, 0, 0), sheet);
    return audit.violations().size();
  };
  EXPECT_EQ(violations({0.1, 0.1, 0.2, 1}), 0);
  EXPECT_EQ(violations({0.1, 0.09}), 1);
  EXPECT_EQ(violations({0.1, 0.3, 0.2}), 1);
}

TEST(Audit, AStartThatIsTooNearKeepsWhatItHasRegained) {
  const auto violations = [](double backs_off_to_m, double pole_gap_m) {
    const double pole_x = backs_off_to_m + pole_gap_m + 0.05;
    const World world({MakeBox(Vec3::Zero(), Vec3(0, 5, 5)),
                       MakeCylinder(Vec3(pole_x, 1, -2), Vec3(pole_x, 1, 2), 0.05)});
    Audit audit({.radius_m = 0.36}, 0.3);
    for (const Vec3& place :
         {Vec3(0.1, 0, 0), Vec3(backs_off_to_m, 0, 0), Vec3(backs_off_to_m, 2, 0)}) {
      audit.AddPosition(0, place, world);
    }
    return audit.violations().size();
  };
  EXPECT_EQ(violations(0.29, 0.11), 1);
  EXPECT_EQ(violations(0.29, 0.23), 1);
  EXPECT_EQ(violations(0.29, 0.25), 0);
  EXPECT_EQ(violations(0.1, 0.11), 0);
}

TEST(Audit, AKeepOutThatIsDrawnOverTheVehicleCountsOnceItHasLeft) {
  const World sheet({MakeBox(Vec3(-2, 0, 0), Vec3(0, 5, 5))});
  const auto violations = [&](const std::vector<double>& places_m) {
    Audit audit({}, 0.25);
    audit.AddPosition(0, Vec3(places_m[0], 0, 0), sheet);
    audit.SetKeepOut("over it", {Vec3(-3, -3, -3), Vec3(0, 3, 3)});
    audit.SetKeepOut("beside it", {Vec3(2, -3, -3), Vec3(3, 3, 3)});
    for (const double x : places_m) audit.AddPosition(0, Vec3(x, 0, 0), sheet);
    return audit.violations().size();
  };
  EXPECT_EQ(violations({-0.05, -0.5, 1}), 0) << "it may brake first";
  EXPECT_EQ(violations({-0.05, 0.1, -0.05}), 1) << "it goes back in";
  EXPECT_EQ(violations({-0.05, 1, 0.2}), 1) << "it comes too near again";
  EXPECT_EQ(violations({-0.05, -1.8}), 1) << "obstacles in it still count";
  EXPECT_EQ(violations({-0.05, 1.8}), 1) << "so do other keep-outs";
  EXPECT_EQ(violations({0.1, 1}), 0);
  EXPECT_EQ(violations({0.1, 0.05}), 1) << "from just outside it may only move away";
}

}  // namespace
}  // namespace spanwise::sim
