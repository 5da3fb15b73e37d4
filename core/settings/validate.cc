#include <algorithm>
#include <cmath>
#include <numbers>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "core/settings/limits.h"
#include "core/settings/paper_grid.h"
#include "core/settings/sensors.h"
#include "spanwise/scan.h"
#include "spanwise/settings.h"

namespace spanwise {
namespace {

// A hover must leave some thrust to spare, either way.
void CheckThrust(const Settings& settings, InputCheck& check) {
  if (settings.max_thrust_m_s2 && *settings.max_thrust_m_s2 <= kGravityMS2) {
    check.Fail(absl::StrFormat(
        "max_thrust_m_s2 = %g cannot lift the vehicle: it includes the %g m/s² of a hover",
        *settings.max_thrust_m_s2, kGravityMS2));
  }
  check.Range("max_thrust_m_s2", settings.max_thrust_m_s2, 10, 100);
  check.Range("min_thrust_m_s2", settings.min_thrust_m_s2, 0, 9.6);
}

// The paper's search bounds each axis alone, so it holds a true limit only if that follows.
absl::Status CheckPaperCanHold(const Settings& settings) {
  const Limits limits = Limits::Of(settings);
  for (int order = 1; order <= Limits::kMaxOrder; ++order) {
    const std::vector<NamedSet> sets = limits.OfOrder(order).Sets();
    if (sets.empty()) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "profile = paper has only limits on each axis, and these would let it break the limit on "
        "%s: lower them, unset that limit, or use the default profile",
        sets.front().name));
  }
  return absl::OkStatus();
}

void CheckPaperSettings(const Settings& settings, InputCheck& check) {
  const PaperSettings& paper = settings.paper;
  check.Range("paper.cell_m", paper.cell_m, 0.02, 10);
  check.Range("paper.time_weight", paper.time_weight, 0, 1e12);
  check.Range("paper.window_points", paper.window_points, 6, 200);
  double total_weight = 0;
  for (const double weight : paper.derivative_weights) {
    check.Range("paper.derivative_weights", weight, 0, 1e6);
    total_weight += weight;
  }
  if (total_weight == 0) check.Fail("paper.derivative_weights are all 0: one must be positive");
  if (paper.search_only && settings.profile != Profile::kPaper) {
    check.Fail("paper.search_only = true needs profile = paper");
  }
}

void CheckPointTimes(const Scan& scan, InputCheck& check) {
  if (scan.times_s.empty()) return;
  if (scan.times_s.size() != scan.points.size()) {
    return check.Fail(
        absl::StrFormat("times_s has %d values for %d points: it needs one for each, or none",
                        scan.times_s.size(), scan.points.size()));
  }
  const auto bad = std::ranges::find_if_not(
      scan.times_s, [](float time_s) { return std::abs(time_s) <= kMaxPointTimeS; });
  if (bad == scan.times_s.end()) return;
  check.Fail(
      absl::StrFormat("the time of point %d lies %g s from the stamp, and must be within ±%g s: "
                      "check its unit, and whether it counts from the stamp",
                      bad - scan.times_s.begin(), *bad, kMaxPointTimeS));
}

}  // namespace

absl::Status Validate(const Settings& settings) {
  InputCheck check;
  check.Range("radius_m", settings.radius_m, 0.02, 10);
  // These come first, as the limits on each axis may have been derived from them.
  check.Range("max_speed_m_s", settings.max_speed_m_s, 0.05, 50);
  check.Range("max_climb_m_s", settings.max_climb_m_s, 0.05, 50);
  check.Range("max_sink_m_s", settings.max_sink_m_s, 0.05, 50);
  check.Range("max_tilt_rad", settings.max_tilt_rad, 0.01, 1.5);
  CheckThrust(settings, check);
  check.Range("max_body_rate_rad_s", settings.max_body_rate_rad_s, 0.05, 50);
  check.Range("max_vel_m_s", settings.max_vel_m_s, 0.05, 50);
  check.Range("max_acc_m_s2", settings.max_acc_m_s2, 0.05, 100);
  check.Range("max_jerk_m_s3", settings.max_jerk_m_s3, 0.1, 1e6);
  check.Range("max_snap_m_s4", settings.max_snap_m_s4, 0.1, 1e8);
  check.Range("max_yaw_rate_rad_s", settings.max_yaw_rate_rad_s, 0.05, 20);
  check.Bounds("fence", settings.fence);
  check.Range("pace", settings.pace, 0, 1);
  check.Range("dt_s", settings.dt_s, 0.05, 2);
  check.Range("goal_tolerance_m", settings.goal_tolerance_m, 0.001, 100);
  check.Range("waypoint_tolerance_m", settings.waypoint_tolerance_m, 0.01, 100);
  check.Range("max_tracking_error_m", settings.max_tracking_error_m, 0.01, 100);
  check.Range("link_delay_s", settings.link_delay_s, 0, 2);
  check.Range("scan_timeout_s", settings.scan_timeout_s, 0.05, 3600);
  check.Range("map_resolution_m", settings.map_resolution_m, 0.01, 1);
  check.Range("blind_radius_m", settings.blind_radius_m, 0, 50);
  check.Range("max_scan_map_bytes", static_cast<double>(settings.max_scan_map_bytes), 1 << 20,
              0x1p36);
  if (settings.look_again_s != 0 &&
      !(settings.look_again_s >= 1 && settings.look_again_s <= 3600)) {
    check.Fail(absl::StrFormat("look_again_s = %g must be between 1 and 3600, or 0 for never",
                               settings.look_again_s));
  }
  check.Range("mover_speed_m_s", settings.mover_speed_m_s, 0.1, kMaxSpeedMS);
  check.Range("mover_acc_m_s2", settings.mover_acc_m_s2, 0, 50);
  check.Range("mover_berth_m", settings.mover_berth_m, 0, 100);
  check.Range("give_way_m", settings.give_way_m, 0, 100);
  CheckSensors(settings.sensors, check);
  CheckPaperSettings(settings, check);
  if (!check.status().ok() || settings.profile != Profile::kPaper) return check.status();
  if (absl::Status status = CheckPaperCanHold(settings); !status.ok()) return status;
  return CheckGridCanMove(settings, DerivePaperGrid(settings));
}

absl::Status Validate(const Scan& scan) {
  // A field of view often arrives rounded, as 6.2832 or 3.1416.
  constexpr double kHalfTurnRad = std::numbers::pi + 1e-2;
  const SensorModel& sensor = scan.sensor;
  InputCheck check;
  check.Stamp("stamp_ns", scan.stamp_ns);
  check.Vector("sensor position", scan.position);
  check.Range("the norm of the sensor's orientation quaternion", scan.orientation.norm(), 0.9, 1.1);
  check.Range("max_range_m", sensor.max_range_m, 0.1, 500);
  check.Range("min_range_m", sensor.min_range_m, 0, sensor.max_range_m);
  check.Range("horizontal_fov_rad", sensor.horizontal_fov_rad, 0.1, 2 * kHalfTurnRad);
  check.Range("vertical_fov_rad", sensor.vertical_fov_rad, 0.1, kHalfTurnRad);
  // A camera is tilted by its pose, and a band can reach no further than straight up or down.
  const double max_centre_rad =
      sensor.horizontal_fov_rad < 2 * std::numbers::pi - kHalfTurnRad
          ? 0
          : std::min(sensor.vertical_fov_rad - 0.1, kHalfTurnRad - sensor.vertical_fov_rad) / 2;
  check.Range("vertical_centre_rad", sensor.vertical_centre_rad, 0 - max_centre_rad,
              max_centre_rad);
  check.Range("ray_spacing_rad", sensor.ray_spacing_rad, 0, 0.2);
  check.Range("point_spacing_m", sensor.point_spacing_m, 0, 2);
  if (!scan.sensor_name.empty()) CheckSensorName("sensor_name", scan.sensor_name, check);
  CheckPointTimes(scan, check);
  return check.status();
}

}  // namespace spanwise
