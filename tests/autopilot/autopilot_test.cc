#include "client/autopilot/autopilot.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <numbers>

#include "client/autopilot/guidance.h"
#include "client/autopilot/wire/port.h"

namespace spanwise::autopilot {
namespace {

using mavlink::Frame;
using mavlink::Id;
using mavlink::Payload;

constexpr double kPi = std::numbers::pi;
constexpr TimeNs kMs = 1'000'000;

MATCHER_P3(IsAt, x, y, z, "") { return (arg - Vec3(x, y, z)).norm() < 1e-6; }

Frame HeartbeatOf(std::uint8_t type, std::uint8_t autopilot, std::uint32_t mode,
                  std::uint8_t system = 1) {
  return {Id::kHeartbeat, system, 1,
          Payload(mode, type, autopilot, std::uint8_t{129}, std::uint8_t{4})};
}

Frame OdometryAt(TimeNs boot_ns, float north, std::uint8_t resets = 0, std::uint8_t estimator = 8) {
  return {Id::kOdometry, 1, 1,
          Payload(boot_ns / 1000, std::array<float, 55>{north, 0, 0, 1}, std::uint8_t{1},
                  std::uint8_t{1}, resets, estimator)};
}

TEST(Frames, NedAndFrdBecomeEastNorthUp) {
  // Heading north, with the nose 30° up.
  const Odometry world = Frames().ToWorld(
      {0, {1, 2, -3}, {4, 5, 6}, Eigen::Quaterniond(Eigen::AngleAxisd(kPi / 6, Vec3::UnitY()))});
  EXPECT_THAT(world.position, IsAt(2, 1, 3));
  EXPECT_THAT(world.velocity, IsAt(5, 4, -6));
  EXPECT_THAT(world.orientation * Vec3::UnitX(), IsAt(0, std::sqrt(0.75), 0.5));
  EXPECT_THAT(world.orientation * Vec3::UnitY(), IsAt(-1, 0, 0));

  // Facing west after two more turns, and turning left.
  const Setpoint ned = Frames().ToNed(
      {.position = {2, 1, 3}, .acceleration = {0, 1, 1}, .yaw_rad = 5 * kPi, .yaw_rate_rad_s = 1});
  EXPECT_THAT(ned.position, IsAt(1, 2, -3));
  EXPECT_THAT(ned.acceleration, IsAt(1, 0, -1));
  EXPECT_NEAR(ned.yaw_rad, -kPi / 2, 1e-9);
  EXPECT_EQ(ned.yaw_rate_rad_s, -1);
}

TEST(Frames, TheOriginIsPlacedInAMap) {
  const Frames frames({465000, 5249000, 400}, kPi / 2);  // East is the map's y, and north its -x.
  EXPECT_THAT(frames.ToWorld({.position = {1, 2, -3}}).position, IsAt(464999, 5249002, 403));
  const Setpoint ned = frames.ToNed({.position = {464999, 5249002, 403}, .yaw_rad = kPi});
  EXPECT_THAT(ned.position, IsAt(1, 2, -3));
  EXPECT_NEAR(ned.yaw_rad, 0, 1e-9);
}

TEST(Mavlink, ADamagedFrameIsDroppedAndTheNextOnesAreFound) {
  const std::string good = mavlink::Encode(HeartbeatOf(2, 12, 77), 0);
  for (std::size_t damaged = 0; damaged < good.size(); ++damaged) {
    std::string stream;
    for (int i = 0; i < 30; ++i) stream += good;
    stream[damaged] ^= 0x40;
    mavlink::Parser parser;
    int found = 0;
    for (const char byte : stream) {
      parser.Feed({&byte, 1});
      while (const auto frame = parser.Next()) {
        EXPECT_EQ(frame->Field<std::uint32_t>(0), 77);
        ++found;
      }
    }
    EXPECT_EQ(found, 29) << "byte " << damaged;
  }
}

TEST(Autopilot, OnlyItsOwnMulticopterCanHandOverControl) {
  Autopilot autopilot(Frames(), 1);
  EXPECT_FALSE(autopilot.Take(HeartbeatOf(6, 8, 4), 0));     // A ground station.
  EXPECT_FALSE(autopilot.Take(HeartbeatOf(1, 3, 4), 0));     // A plane, whose mode 4 is acro.
  EXPECT_FALSE(autopilot.Take(HeartbeatOf(2, 3, 4, 9), 0));  // Another vehicle.
  EXPECT_FALSE(autopilot.report(0));
  EXPECT_TRUE(autopilot.Take(HeartbeatOf(43, 3, 4), 0));  // A generic multirotor.
  EXPECT_EQ(autopilot.report(0).value_or(Report()).mode, Mode::kExternal);
  EXPECT_TRUE(autopilot.report(0).value_or(Report()).airborne);
  autopilot.Take({Id::kExtendedSysState, 1, 1, Payload(std::uint8_t{0}, std::uint8_t{4})},
                 0);  // Landing.
  EXPECT_FALSE(autopilot.report(0).value_or(Report()).airborne);
}

TEST(Autopilot, AModeIsOnlyAsNewAsTheEchoBeforeIt) {
  Autopilot autopilot(Frames(), 1);
  const auto mode_as_of_after = [&](const Frame& frame) {
    autopilot.Take(frame, 9000 * kMs);
    return autopilot.report(9000 * kMs).value_or(Report()).mode_as_of_ns;
  };
  const auto echo = [](TimeNs sent_ns) {
    return Frame{Id::kTimesync, 1, 1, Payload(kMs, sent_ns)};
  };
  const Frame heartbeat = HeartbeatOf(2, 12, 0);
  EXPECT_EQ(mode_as_of_after(heartbeat), 0);
  autopilot.Speak(8000 * kMs);
  EXPECT_EQ(mode_as_of_after(echo(8000 * kMs)), 0);
  EXPECT_EQ(mode_as_of_after(echo(8900 * kMs)), 0);  // Another program's.
  EXPECT_EQ(mode_as_of_after(heartbeat), 8000 * kMs);
}

TEST(Autopilot, OutsideArduPilotsFenceASetpointHasNoPosition) {
  const Geofence fence = Geofence::Of({.firmware = Firmware::kArduPilot,
                                       .parameters = {{Quantity::kFenceKinds, {.value = 2}},
                                                      {Quantity::kFenceRadius, {.value = 30}}},
                                       .home = Home(),
                                       .fence_switched_on = true},
                                      Frames())
                             .value_or(Geofence());
  Autopilot autopilot(Frames(), 1);
  autopilot.Take(HeartbeatOf(2, 3, 4), 0);
  const auto ignored_at = [&](double x) {
    mavlink::Parser parser;
    parser.Feed(autopilot.EncodeSetpoint({.position = {x, 0, 2}}, fence, 0));
    return parser.Next().value_or(Frame()).Field<std::uint16_t>(48);
  };
  EXPECT_EQ(ignored_at(29), 0);
  EXPECT_EQ(ignored_at(30.1), 0b111);
}

TEST(Estimate, StampsLeaveOutTheDelayOfTheLink) {
  // The autopilot booted at our 1000 ms, and a message takes 30 ms each way, or more.
  Estimate estimate;
  estimate.Take({Id::kTimesync, 1, 1, Payload(4030 * kMs, 5000 * kMs)}, 5060 * kMs);
  estimate.Take({Id::kTimesync, 1, 1, Payload(4130 * kMs, 5100 * kMs)}, 5290 * kMs);
  EXPECT_EQ(estimate.Take(OdometryAt(4300 * kMs, 0), 5380 * kMs).value_or(Odometry()).stamp_ns,
            5300 * kMs);
}

TEST(Estimate, ResetsJumpsAndRebootsAreCountedAndBadMessagesAreNot) {
  Estimate estimate;
  TimeNs now_ns = 0;
  const auto resets = [&](const Frame& frame) {
    const auto odometry = estimate.Take(frame, now_ns += 20 * kMs);
    return odometry ? static_cast<int>(odometry->reset_count) : -1;
  };
  EXPECT_EQ(resets(OdometryAt(9000 * kMs, 0, 255)), 0);
  EXPECT_EQ(resets(OdometryAt(9020 * kMs, 0.05F, 255)), 0);
  EXPECT_EQ(resets(OdometryAt(9010 * kMs, 0, 255)), -1);  // Out of order.
  EXPECT_EQ(resets(OdometryAt(9060 * kMs, NAN, 255)), -1);
  EXPECT_EQ(resets(OdometryAt(9080 * kMs, 7, 255, 2)), -1);  // A camera's.
  EXPECT_EQ(resets(OdometryAt(9090 * kMs, 0.06F, 0)), 0);    // Counted, but it moved nothing.
  EXPECT_EQ(resets(OdometryAt(9100 * kMs, 0.2F, 1)), 1);
  EXPECT_EQ(resets(OdometryAt(9120 * kMs, 1, 1)), 2);
  EXPECT_EQ(estimate.leaps(), 0);
  EXPECT_EQ(resets(OdometryAt(9140 * kMs, 4, 0)), 3);
  EXPECT_EQ(estimate.leaps(), 1);
  EXPECT_EQ(resets(OdometryAt(10640 * kMs, -3, 0)), 4);
  EXPECT_EQ(estimate.leaps(), 2);
  EXPECT_EQ(estimate.reboots(), 0);
  EXPECT_EQ(resets(OdometryAt(3000 * kMs, 1, 0)), 5);
  EXPECT_EQ(estimate.reboots(), 1);
}

TEST(Estimate, ARealignedCompassIsHarmlessButALargeTurnIsNot) {
  const auto resets_after_turn = [](double degrees) {
    const auto half_rad = static_cast<float>(degrees * kPi / 360);
    Estimate estimate;
    estimate.Take(OdometryAt(1000 * kMs, 0), 1000 * kMs);
    Frame turned = OdometryAt(1020 * kMs, 0, 1);
    turned.payload.replace(20, 16, Payload(std::cos(half_rad), 0.0F, 0.0F, std::sin(half_rad)));
    return estimate.Take(turned, 1020 * kMs).value_or(Odometry{.reset_count = 9}).reset_count;
  };
  EXPECT_EQ(resets_after_turn(7.3), 0);  // As PX4 did on its first climb.
  EXPECT_EQ(resets_after_turn(20), 1);
}

TEST(Estimate, ARebootShowsInTimesyncEvenIfTheNextPositionIsLater) {
  Estimate estimate;
  estimate.Take({Id::kTimesync, 1, 1, Payload(5000 * kMs, 100 * kMs)}, 110 * kMs);
  ASSERT_TRUE(estimate.Take(OdometryAt(5020 * kMs, 0), 130 * kMs));
  estimate.Take({Id::kTimesync, 1, 1, Payload(TimeNs{0}, 5040 * kMs)}, 150 * kMs);
  EXPECT_EQ(estimate.reboots(), 0);
  estimate.Take({Id::kTimesync, 1, 1, Payload(900 * kMs, 2000 * kMs)}, 2010 * kMs);
  EXPECT_EQ(estimate.Take(OdometryAt(7000 * kMs, 5), 8110 * kMs).value_or(Odometry()).reset_count,
            1);
  EXPECT_EQ(estimate.reboots(), 1);
}

TEST(Estimate, AHeadingStepThatTheRatesDoNotExplainIsAReset) {
  Estimate estimate;
  std::uint32_t boot_ms = 1000;
  const auto resets = [&](float yaw_rad, float rate_rad_s) {
    boot_ms += 100;
    const std::array<float, 7> fields = {
        std::cos(yaw_rad / 2), 0, 0, std::sin(yaw_rad / 2), 0, 0, rate_rad_s};
    estimate.Take({Id::kAttitudeQuaternion, 1, 1, Payload(boot_ms, fields)}, boot_ms * kMs);
    const auto odometry = estimate.Take(
        {Id::kLocalPositionNed, 1, 1, Payload(boot_ms, std::array<float, 6>{})}, boot_ms * kMs);
    return odometry ? static_cast<int>(odometry->reset_count) : -1;
  };
  EXPECT_EQ(resets(2.9F, 4), 0);
  EXPECT_EQ(resets(3.3F - 2 * static_cast<float>(kPi), 4), 0);  // A fast turn, through south.
  EXPECT_EQ(resets(3.5F, 0), 0);
  EXPECT_EQ(resets(3.8F, 0), 1);
}

class GuidanceTest : public testing::Test {
 protected:
  void HoldHoverAt(const Vec3& position) {
    Span hover{.duration_ns = 100 * kMs};
    hover.points.fill(position);
    ASSERT_TRUE(trajectory
                    .Offer({.kind = TrajectoryUpdate::Kind::kRestart,
                            .revision = ++revision,
                            .spans = {hover}},
                           0)
                    .ok());
  }
  Setpoint Step(TimeNs now_ns) { return guidance.Fly(odometry, settings, now_ns); }

  TrajectoryServer trajectory;
  Guidance guidance{trajectory};
  Settings settings{.max_acc_m_s2 = 2};
  Odometry odometry{.position = {1, 1, 1}};
  std::uint64_t revision = 0;
};

TEST_F(GuidanceTest, AnOldTrajectoryIsNeverFlownAfterAHandoverAResetOrAStray) {
  HoldHoverAt({1.2, 1, 1});
  EXPECT_THAT(Step(0).position, IsAt(1, 1, 1));
  HoldHoverAt({1.2, 1, 1});
  EXPECT_THAT(Step(kMs).position, IsAt(1.2, 1, 1));
  ++odometry.reset_count;
  EXPECT_THAT(Step(2 * kMs).position, IsAt(1, 1, 1));
  HoldHoverAt({3, 1, 1});
  EXPECT_THAT(Step(3 * kMs).position, IsAt(1, 1, 1));
  odometry.position = {5, 1, 1};  // The pilot has had control between two heartbeats.
  EXPECT_THAT(Step(4 * kMs).position, IsAt(5, 1, 1));
}

TEST_F(GuidanceTest, WithNoTrajectoryItBrakesToRest) {
  odometry.velocity = {2, -1, 0};
  EXPECT_THAT(Step(0).velocity, IsAt(2, -1, 0));
  EXPECT_THAT(Step(750 * kMs).velocity, IsAt(0.5, -0.25, 0));
  EXPECT_THAT(Step(1001 * kMs).position, IsAt(2, 0.5, 1));  // v² / 2a further on.
  EXPECT_FALSE(guidance.moving());
}

TEST_F(GuidanceTest, AStopKeepsTheJerkLimitAndIsNotBegunAgain) {
  settings.max_jerk_m_s3 = 4;
  for (const double speed : {0.3, 4.0}) {
    guidance.StandDown();
    odometry = {.velocity = {speed, 0, 0}};
    Setpoint last = Step(0);
    for (TimeNs now_ns = kMs; guidance.moving(); now_ns += kMs) {
      // The vehicle does not brake at all, until just before the stop ends.
      const bool strays = last.velocity.x() > 0.01;
      odometry.position = strays ? odometry.velocity * ToSeconds(now_ns) : last.position;
      odometry.stamp_ns = now_ns;
      const Setpoint next = Step(now_ns);
      ASSERT_LE((next.acceleration - last.acceleration).norm(), 4.001e-3);
      ASSERT_LE(next.acceleration.norm(), 2 + 1e-9);
      ASSERT_LT((next.velocity - last.velocity - 1e-3 * last.acceleration).norm(), 1e-5);
      ASSERT_LT((next.position - last.position - 1e-3 * last.velocity).norm(), 1e-5);
      last = next;
    }
    // v·√(v/j) if the deceleration never reaches its limit, and v²/2a + v·a/2j if it does.
    EXPECT_THAT(last.position, IsAt(speed < 1 ? speed * std::sqrt(speed / 4) : 5, 0, 0));
  }
}

TEST(Port, ABadAddressIsRefusedWithTheCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"14540", "it must be udpin://"},
      {"udpin://127.0.0.1:70000", "from 1 to 65535"},
      {"tcp://127.0.0.1:0", "from 1 to 65535"},
      {"serial:///no/such/port:921600", "No such file"},
      {"serial:///dev/null:921600", "not a serial port"},
      {"serial:///dev/null:1234", "not a standard rate"}};
  for (const auto& [address, reason] : cases) {
    EXPECT_THAT(std::string(Port::Open(address).status().message()), testing::HasSubstr(reason));
  }
}

}  // namespace
}  // namespace spanwise::autopilot
