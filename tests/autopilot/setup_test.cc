#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <map>
#include <random>

#include "client/autopilot/setup/fit.h"

namespace spanwise::autopilot {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

using Values = std::map<std::string, float>;

// What a SetupReader makes of an autopilot that has no fence to give, and loses every other answer.
AutopilotSetup ReadFrom(Firmware firmware, const Values& values) {
  SetupReader reader(firmware, {1, 1});
  std::map<std::string, int> requests;
  for (TimeNs now_ns = 0; now_ns < ToNanos(10) && !reader.setup(); now_ns += ToNanos(0.02)) {
    std::vector<mavlink::Message> messages;
    reader.Ask(now_ns, messages);
    for (const auto& [id, payload] : messages) {
      if (id != mavlink::Id::kParamRequestRead) continue;
      const std::string field = payload.substr(4);
      const auto found = values.find(field.substr(0, field.find('\0')));
      if (found == values.end() || ++requests[field] % 2 == 1) continue;
      reader.Take({mavlink::Id::kParamValue, 1, 1, mavlink::Payload(found->second, 0) + field});
    }
  }
  EXPECT_TRUE(reader.setup());
  return reader.setup().value_or(AutopilotSetup());
}

Fit FitTo(Firmware firmware, const Values& values, const Settings& wanted = {}) {
  return FitToAutopilot(wanted, ReadFrom(firmware, values), Frames());
}

TEST(Fit, OldAndNewArduPilotNamesGiveTheSameLimits) {
  const Values old_names = {{"WPNAV_SPEED", 500}, {"WPNAV_SPEED_DN", 150}, {"WPNAV_ACCEL", 250},
                            {"PSC_JERK_XY", 5},   {"ANGLE_MAX", 1000},     {"ATC_SLEW_YAW", 6000}};
  const Values new_names = {{"WP_SPD", 5},      {"WP_SPD_DN", 1.5},    {"WP_ACC", 2.5},
                            {"PSC_NE_JERK", 5}, {"ATC_ANGLE_MAX", 10}, {"ATC_RATE_WPY_MAX", 60}};
  for (const Values& values : {old_names, new_names}) {
    const Fit fit = FitTo(Firmware::kArduPilot, values);
    EXPECT_NEAR(fit.settings.max_speed_m_s.value_or(0), 4, 1e-9);
    EXPECT_NEAR(fit.settings.max_sink_m_s.value_or(0), 1.2, 1e-9);
    EXPECT_NEAR(fit.settings.max_acc_m_s2, 2, 1e-9);
    EXPECT_NEAR(fit.settings.max_jerk_m_s3.value_or(0), 4, 1e-9);
    EXPECT_NEAR(fit.settings.max_tilt_rad.value_or(0), 0.1396, 1e-4);  // 8°.
    EXPECT_NEAR(fit.settings.max_yaw_rate_rad_s, 0.8378, 1e-4);        // 48° a second.
    EXPECT_THAT(fit.warnings, Contains(HasSubstr("no parameter WPNAV_SPEED_UP or WP_SPD_UP")));
    EXPECT_THAT(fit.faults, IsEmpty());
  }
}

TEST(Fit, GentlerSettingsAreKept) {
  const Fit fit = FitTo(Firmware::kPx4, {{"MPC_Z_VEL_MAX_DN", 1.5}, {"MPC_ACC_HOR_MAX", 5}},
                        {.max_acc_m_s2 = 1, .max_sink_m_s = 0.5});
  EXPECT_EQ(fit.settings.max_sink_m_s, 0.5);
  EXPECT_EQ(fit.settings.max_acc_m_s2, 1);
}

TEST(Fit, ThePaperProfileGetsLimitsThatItCanHold) {
  const Fit fit = FitTo(Firmware::kPx4, {{"MPC_Z_VEL_MAX_DN", 2}, {"MPC_TILTMAX_AIR", 45}},
                        {.profile = Profile::kPaper});
  EXPECT_THAT(fit.faults, IsEmpty());
  EXPECT_NEAR(fit.settings.max_vel_m_s, 1.6, 1e-9);
}

TEST(Fit, EachFaultNamesItsParameter) {
  const std::tuple<Firmware, std::string, float> cases[] = {
      {Firmware::kPx4, "COM_OBL_RC_ACT", 7},
      {Firmware::kPx4, "COM_OF_LOSS_T", 0.1},
      {Firmware::kPx4, "MAV_FWDEXTSP", 0},
      {Firmware::kArduPilot, "GUID_OPTIONS", 16},
      {Firmware::kArduPilot, "WPNAV_SPEED", 1}};
  for (const auto& [firmware, name, value] : cases)
    EXPECT_THAT(FitTo(firmware, {{name, value}}).faults, Contains(HasSubstr(name)));
}

TEST(Fit, TheDefaultRadiusCoversTheTrackingError) {
  Settings settings;
  EXPECT_THAT(FitTo(Firmware::kPx4, {}, settings).warnings, Contains(HasSubstr("--radius")));
  CoverTrackingError(settings);
  EXPECT_DOUBLE_EQ(settings.radius_m, 0.8);
  EXPECT_THAT(FitTo(Firmware::kPx4, {}, settings).warnings,
              testing::Not(Contains(HasSubstr("--radius"))));
}

TEST(Fit, TheFenceIsMeasuredFromHomeAndOnlyWhereItIsOn) {
  Values values = {{"FENCE_TYPE", 3}, {"FENCE_RADIUS", 30}, {"FENCE_ALT_MAX", 10}};
  EXPECT_EQ(FitTo(Firmware::kArduPilot, values).settings.fence.max.z(), kInfinity);
  values["FENCE_ENABLE"] = 1;
  AutopilotSetup setup = ReadFrom(Firmware::kArduPilot, values);
  EXPECT_THAT(FitToAutopilot({}, setup, Frames()).faults, Contains(HasSubstr("no home")));

  setup.home = {.ned = {0, 5, -2}};
  const Frames frames({100, 0, 400});
  const Box box = FitToAutopilot({}, setup, frames).settings.fence;
  EXPECT_DOUBLE_EQ(box.max.z(), 411);
  EXPECT_NEAR(box.max.x(), 105 + 30 / std::sqrt(2) - 1, 0.3);
  EXPECT_NEAR(box.min.y(), -30 / std::sqrt(2) + 1, 0.3);
  const Box corridor{{80, -1, 403}, {130, 1, 405}};
  EXPECT_EQ(FitToAutopilot({.fence = corridor}, setup, frames).settings.fence.max, corridor.max);
  EXPECT_THAT(FitToAutopilot({.fence = {{0, 0, 403}, {9, 9, 405}}}, setup, frames).faults,
              Contains(HasSubstr("FENCE_ENABLE")));
}

TEST(Geofence, TheBoxKeepsInAnLShapeAndOutOfACircleAtAnyYaw) {
  // At the equator, 1000 counts are 11.12 m.
  const FenceZone shape{
      true,
      {{-1000, -1000}, {-1000, 4000}, {1000, 4000}, {1000, 1000}, {4000, 1000}, {4000, -1000}}};
  const FenceZone circle{false, {{0, 2000}}, 5};
  const AutopilotSetup setup{.parameters = {{Quantity::kFenceAction, {.value = 2}}},
                             .zones = {{shape, circle}},
                             .home = Home()};
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share(0, 1);
  for (int trial = 0; trial < 20; ++trial) {
    const Frames frames(Vec3::Zero(), 0.3 * trial);
    const Geofence fence = Geofence::Of(setup, frames).value_or(Geofence());
    const Box box = fence.Inscribe({}, 1).value_or(Box());
    ASSERT_GT((box.max - box.min).head<2>().minCoeff(), 12);
    for (int i = 0; i < 500; ++i) {
      const Vec3 point(std::lerp(box.min.x(), box.max.x(), share(random)),
                       std::lerp(box.min.y(), box.max.y(), share(random)), 0);
      const Vec3 ned = frames.ToNed({.position = point}).position;
      ASSERT_GT(ned.head<2>().minCoeff(), -10.13);
      ASSERT_LT(ned.head<2>().minCoeff(), 11.12);
      ASSERT_LT(ned.head<2>().maxCoeff(), 43.49);
      ASSERT_GT((ned - Vec3(0, 22.24, 0)).norm(), 5.99);
    }
  }
}

TEST(FenceDownload, PolygonsThatFollowEachOtherAreToldApartDespiteLosses) {
  using mavlink::Payload;
  constexpr std::array<std::uint8_t, 2> kToUs = {1, 191};
  constexpr std::uint8_t kFence = 1;
  const std::array<std::uint16_t, 7> commands = {5001, 5001, 5001, 5001, 5001, 5001, 5004};
  FenceDownload download({1, 1});
  int requests = 0;
  for (TimeNs now_ns = 0; now_ns < ToNanos(10); now_ns += ToNanos(0.02)) {
    const auto message = download.Ask(now_ns);
    if (!message || ++requests % 3 == 0) continue;
    if (message->id == mavlink::Id::kMissionRequestList) {
      download.Take({mavlink::Id::kMissionCount, 1, 1, Payload(std::uint16_t{7}, kToUs, kFence)});
    } else if (message->id == mavlink::Id::kMissionRequestInt) {
      const auto index = mavlink::Frame{.payload = message->payload}.Field<std::uint16_t>(0);
      download.Take({mavlink::Id::kMissionItemInt, 1, 1,
                     Payload(std::array<float, 4>{3}, LatLon{index, 9}, 0.0F, index,
                             commands.at(index), kToUs, std::array<std::uint8_t, 3>{}, kFence)});
    }
  }
  const std::vector<FenceZone> expected = {
      {true, {{0, 9}, {1, 9}, {2, 9}}}, {true, {{3, 9}, {4, 9}, {5, 9}}}, {false, {{6, 9}}, 3}};
  EXPECT_EQ(download.zones(), expected);
}

}  // namespace
}  // namespace spanwise::autopilot
