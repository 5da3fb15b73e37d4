#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "proto/wire/sensors.h"
#include "proto/wire/unknown_fields.h"
#include "proto/wire/wire.h"

namespace spanwise::wire {
namespace {

void CheckEnumerator(const char* name, int value, bool known, InputCheck& check) {
  if (!known) check.Fail(absl::StrFormat("%s = %d is not known to this release", name, value));
}

v1::PaperSettings PaperToProto(const PaperSettings& paper) {
  v1::PaperSettings out;
  if (paper.cell_m) out.set_cell_m(*paper.cell_m);
  for (const double weight : paper.derivative_weights) out.add_derivative_weights(weight);
  if (paper.time_weight) out.set_time_weight(*paper.time_weight);
  out.set_window_points(paper.window_points);
  out.set_search_only(paper.search_only);
  return out;
}

PaperSettings PaperFromProto(const v1::PaperSettings& in, InputCheck& check) {
  CheckNoUnknownField("settings.paper", in, check);
  PaperSettings out;
  if (in.has_cell_m()) out.cell_m = in.cell_m();
  if (in.derivative_weights_size() == std::ssize(out.derivative_weights)) {
    std::ranges::copy(in.derivative_weights(), out.derivative_weights.begin());
  } else if (!in.derivative_weights().empty()) {
    check.Fail(absl::StrFormat("paper.derivative_weights has %d values: it needs %d, or none",
                               in.derivative_weights_size(), out.derivative_weights.size()));
  }
  if (in.has_time_weight()) out.time_weight = in.time_weight();
  if (in.has_window_points()) out.window_points = in.window_points();
  out.search_only = in.search_only();
  return out;
}

}  // namespace

v1::Settings ToProto(const Settings& settings) {
  v1::Settings out;
  out.set_radius_m(settings.radius_m);
  out.set_max_vel_m_s(settings.max_vel_m_s);
  out.set_max_acc_m_s2(settings.max_acc_m_s2);
  if (settings.max_jerk_m_s3) out.set_max_jerk_m_s3(*settings.max_jerk_m_s3);
  if (settings.max_snap_m_s4) out.set_max_snap_m_s4(*settings.max_snap_m_s4);
  out.set_max_yaw_rate_rad_s(settings.max_yaw_rate_rad_s);
  if (settings.fence.min != Box{}.min || settings.fence.max != Box{}.max) {
    *out.mutable_fence() = ToProto(settings.fence);
  }
  out.set_pace(settings.pace);
  out.set_profile(settings.profile == Profile::kPaper ? v1::PROFILE_PAPER : v1::PROFILE_DEFAULT);
  if (settings.solver == Solver::kBanded) out.set_solver(v1::SOLVER_BANDED);
  if (settings.solver == Solver::kIpopt) out.set_solver(v1::SOLVER_IPOPT);
  out.set_mode(settings.mode == ReplanMode::kActive ? v1::REPLAN_MODE_ACTIVE
                                                    : v1::REPLAN_MODE_PASSIVE);
  out.set_unknown(settings.unknown == UnknownSpace::kFree ? v1::UNKNOWN_SPACE_FREE
                                                          : v1::UNKNOWN_SPACE_AVOID);
  if (settings.dt_s) out.set_dt_s(*settings.dt_s);
  out.set_goal_tolerance_m(settings.goal_tolerance_m);
  out.set_waypoint_tolerance_m(settings.waypoint_tolerance_m);
  out.set_max_tracking_error_m(settings.max_tracking_error_m);
  out.set_link_delay_s(settings.link_delay_s);
  out.set_scan_timeout_s(settings.scan_timeout_s);
  if (settings.map_resolution_m) out.set_map_resolution_m(*settings.map_resolution_m);
  if (settings.blind_radius_m) out.set_blind_radius_m(*settings.blind_radius_m);
  out.set_max_scan_map_bytes(settings.max_scan_map_bytes);
  *out.mutable_paper() = PaperToProto(settings.paper);
  if (settings.max_speed_m_s) out.set_max_speed_m_s(*settings.max_speed_m_s);
  if (settings.max_climb_m_s) out.set_max_climb_m_s(*settings.max_climb_m_s);
  if (settings.max_sink_m_s) out.set_max_sink_m_s(*settings.max_sink_m_s);
  if (settings.max_tilt_rad) out.set_max_tilt_rad(*settings.max_tilt_rad);
  if (settings.max_thrust_m_s2) out.set_max_thrust_m_s2(*settings.max_thrust_m_s2);
  if (settings.min_thrust_m_s2) out.set_min_thrust_m_s2(*settings.min_thrust_m_s2);
  if (settings.max_body_rate_rad_s) out.set_max_body_rate_rad_s(*settings.max_body_rate_rad_s);
  for (const SensorSettings& sensor : settings.sensors) *out.add_sensors() = ToProto(sensor);
  out.set_look_again_s(settings.look_again_s);
  if (settings.mover_speed_m_s) out.set_mover_speed_m_s(*settings.mover_speed_m_s);
  // Release 0.1 refuses settings that it does not know, so these go only where they say something.
  const auto says = [&settings](auto Settings::*field) {
    return settings.mover_speed_m_s || settings.*field != Settings().*field;
  };
  if (says(&Settings::mover_acc_m_s2)) out.set_mover_acc_m_s2(settings.mover_acc_m_s2);
  if (says(&Settings::mover_berth_m)) out.set_mover_berth_m(settings.mover_berth_m);
  if (says(&Settings::pass_over_movers)) out.set_pass_over_movers(settings.pass_over_movers);
  if (says(&Settings::give_way_m)) out.set_give_way_m(settings.give_way_m);
  return out;
}

absl::StatusOr<Settings> FromProto(const v1::Settings& settings) {
  const v1::Settings& in = settings;
  InputCheck check;
  CheckNoUnknownField("settings", in, check);
  CheckEnumerator("profile", in.profile(), v1::Profile_IsValid(in.profile()), check);
  CheckEnumerator("solver", in.solver(), v1::Solver_IsValid(in.solver()), check);
  CheckEnumerator("mode", in.mode(), v1::ReplanMode_IsValid(in.mode()), check);
  CheckEnumerator("unknown", in.unknown(), v1::UnknownSpace_IsValid(in.unknown()), check);

  Settings out;
  if (in.has_radius_m()) out.radius_m = in.radius_m();
  if (in.has_max_speed_m_s()) out.max_speed_m_s = in.max_speed_m_s();
  if (in.has_max_climb_m_s()) out.max_climb_m_s = in.max_climb_m_s();
  if (in.has_max_sink_m_s()) out.max_sink_m_s = in.max_sink_m_s();
  if (in.has_max_tilt_rad()) out.max_tilt_rad = in.max_tilt_rad();
  if (in.has_max_thrust_m_s2()) out.max_thrust_m_s2 = in.max_thrust_m_s2();
  if (in.has_min_thrust_m_s2()) out.min_thrust_m_s2 = in.min_thrust_m_s2();
  if (in.has_max_body_rate_rad_s()) out.max_body_rate_rad_s = in.max_body_rate_rad_s();
  out.max_vel_m_s = in.has_max_vel_m_s() ? in.max_vel_m_s() : DefaultMaxVel(out);
  out.max_acc_m_s2 = in.has_max_acc_m_s2() ? in.max_acc_m_s2() : DefaultMaxAcc(out);
  if (in.has_max_jerk_m_s3()) out.max_jerk_m_s3 = in.max_jerk_m_s3();
  if (in.has_max_snap_m_s4()) out.max_snap_m_s4 = in.max_snap_m_s4();
  if (in.has_max_yaw_rate_rad_s()) out.max_yaw_rate_rad_s = in.max_yaw_rate_rad_s();
  if (in.has_fence()) {
    const absl::StatusOr<Box> fence = FromProto(in.fence());
    if (!fence.ok()) return absl::InvalidArgumentError("the fence needs both min_m and max_m");
    out.fence = *fence;
  }
  if (in.has_pace()) out.pace = in.pace();
  if (in.profile() == v1::PROFILE_PAPER) out.profile = Profile::kPaper;
  if (in.solver() == v1::SOLVER_BANDED) out.solver = Solver::kBanded;
  if (in.solver() == v1::SOLVER_IPOPT) out.solver = Solver::kIpopt;
  if (in.mode() == v1::REPLAN_MODE_ACTIVE) out.mode = ReplanMode::kActive;
  if (in.unknown() == v1::UNKNOWN_SPACE_FREE) out.unknown = UnknownSpace::kFree;
  if (in.has_dt_s()) out.dt_s = in.dt_s();
  if (in.has_goal_tolerance_m()) out.goal_tolerance_m = in.goal_tolerance_m();
  if (in.has_waypoint_tolerance_m()) out.waypoint_tolerance_m = in.waypoint_tolerance_m();
  if (in.has_max_tracking_error_m()) out.max_tracking_error_m = in.max_tracking_error_m();
  if (in.has_link_delay_s()) out.link_delay_s = in.link_delay_s();
  if (in.has_scan_timeout_s()) out.scan_timeout_s = in.scan_timeout_s();
  if (in.has_map_resolution_m()) out.map_resolution_m = in.map_resolution_m();
  if (in.has_blind_radius_m()) out.blind_radius_m = in.blind_radius_m();
  if (in.has_max_scan_map_bytes()) out.max_scan_map_bytes = in.max_scan_map_bytes();
  for (const v1::SensorSettings& sensor : in.sensors()) {
    CheckNoUnknownField("settings.sensors", sensor, check);
    out.sensors.push_back(FromProto(sensor));
  }
  if (in.has_look_again_s()) out.look_again_s = in.look_again_s();
  if (in.has_mover_speed_m_s()) out.mover_speed_m_s = in.mover_speed_m_s();
  if (in.has_mover_acc_m_s2()) out.mover_acc_m_s2 = in.mover_acc_m_s2();
  if (in.has_mover_berth_m()) out.mover_berth_m = in.mover_berth_m();
  if (in.has_pass_over_movers()) out.pass_over_movers = in.pass_over_movers();
  if (in.has_give_way_m()) out.give_way_m = in.give_way_m();
  out.paper = PaperFromProto(in.paper(), check);
  if (!check.status().ok()) return check.status();
  return out;
}

}  // namespace spanwise::wire
