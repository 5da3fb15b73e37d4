// What a vehicle is, and how it is to be flown.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "spanwise/geometry.h"
#include "spanwise/scan.h"

namespace spanwise {

inline constexpr double kGravityMS2 = 9.81;

enum class Profile {
  kDefault,
  kPaper,  // Ding et al.'s method as published: a reference, not what to fly.
};

enum class Solver {
  kAuto,  // Banded in the default profile, Ipopt in the paper's.
  kBanded,
  kIpopt,
};

enum class ReplanMode {
  kPassive,  // Plans again when the plan is blocked or the window runs out.
  kActive,   // Also plans again on a timer, and so takes ways that have opened.
};

enum class UnknownSpace {
  kAvoid,  // Plans through space that has not been seen, but never commits to it.
  kFree,   // Commits to it too, as the paper does. This gives up the promise of a safe stop.
};

// Settings that only the paper profile reads.
struct PaperSettings {
  // The edge of the search grid's cells. Derived from the limits if unset.
  std::optional<double> cell_m;
  // The weights of squared velocity, acceleration, jerk and snap in a span's cost.
  std::array<double, 4> derivative_weights = {0, 0, 0, 1};
  // The cost of one second. If unset, time and control cost weigh about the same in each span.
  std::optional<double> time_weight;
  // The control points in the sliding window.
  int window_points = 12;
  // Flies the search's result, certified but not optimised.
  bool search_only = false;
};

// A sensor that the vehicle carries. A scan of this name takes from here what it does not state.
struct SensorSettings {
  std::string name;
  std::string preset;  // One of SensorPresets(), or empty.
  std::optional<Mounting> mounting;
  // These replace the preset's.
  std::optional<double> min_range_m;
  std::optional<double> max_range_m;
  std::optional<bool> silence_is_free;
};

struct Settings {
  // The vehicle's centre stays this far from every obstacle. Include the tracking error.
  double radius_m = 0.3;
  // Limits on each axis. They hold as they stand, also beside the true limits below. To be held by
  // those alone, set these two to DefaultMaxVel() and DefaultMaxAcc().
  double max_vel_m_s = 2;
  double max_acc_m_s2 = 3;
  std::optional<double> max_jerk_m_s3;
  std::optional<double> max_snap_m_s4;
  double max_yaw_rate_rad_s = 2;
  // Bounds the vehicle's centre. A fence of no height gives flight at a fixed altitude.
  Box fence;

  // From 0, the smoothest flight, to 1, the shortest.
  double pace = 0.5;
  Profile profile = Profile::kDefault;
  Solver solver = Solver::kAuto;
  ReplanMode mode = ReplanMode::kPassive;
  UnknownSpace unknown = UnknownSpace::kAvoid;
  // The duration of a span. Derived from the limits and the pace if unset.
  std::optional<double> dt_s;

  // The vehicle has arrived once it rests this near to the goal.
  double goal_tolerance_m = 0.15;
  // The trajectory passes each waypoint within this distance.
  double waypoint_tolerance_m = 0.3;
  // The flight slows to keep the vehicle this near its setpoint. Past it, the setpoint brakes.
  double max_tracking_error_m = 0.5;
  // The time from a state's stamp until the answer to it reaches the vehicle, until measured.
  double link_delay_s = 0;
  // Without a scan for this long, the vehicle brakes.
  double scan_timeout_s = 1;

  // The edge of the voxels in which scanned points are merged. A sixth of the radius if unset.
  std::optional<double> map_resolution_m;
  // How far round its start the vehicle takes unseen space to be free. If unset, just far enough
  // for the sensor's field of view to take over.
  std::optional<double> blind_radius_m;
  // Past this size, the scanned obstacles furthest from the vehicle are forgotten.
  std::int64_t max_scan_map_bytes = std::int64_t{48} << 20;

  PaperSettings paper;

  // The true limits of a multirotor. Each holds if it is set. The thrust is that for each kilogram:
  // the acceleration plus kGravityMS2 upwards, with no allowance for drag or wind.
  std::optional<double> max_speed_m_s;  // The norm of the velocity.
  std::optional<double> max_climb_m_s;
  std::optional<double> max_sink_m_s;     // Positive.
  std::optional<double> max_tilt_rad;     // The thrust's angle from the vertical.
  std::optional<double> max_thrust_m_s2;  // The thrust's norm.
  // The least upward part of the thrust. That part is also kept above a tenth of gravity if the
  // tilt or the thrust is limited, and above two thirds of it if the body rate is.
  std::optional<double> min_thrust_m_s2;
  // How fast the thrust's direction may turn, which is roll and pitch together.
  std::optional<double> max_body_rate_rad_s;

  // A sensor need not be listed to be used. One that is listed shows in the status even if silent.
  std::vector<SensorSettings> sensors;
  // A vehicle that has been blocked for this long goes to see whether a way has opened, and then
  // less and less often. With 0 it stays where it is.
  double look_again_s = 15;

  // Things may move, at up to this speed. If unset, the world stands still, and the rest of this
  // group has no effect.
  std::optional<double> mover_speed_m_s;
  // How hard a mover may speed up, slow down or turn. Its reachable set grows by this.
  double mover_acc_m_s2 = 1;
  // The vehicle's centre keeps this much further than `radius_m` from a mover.
  double mover_berth_m = 0;
  // If not, the space over a mover is kept clear of too, at any height.
  bool pass_over_movers = true;
  // A vehicle that is idle, arrived or blocked steps up to this far aside for what would hit it,
  // and comes back. With 0 it stays where it is.
  double give_way_m = 2;
};

// The limits on each axis of a vehicle that states none, as when a request, a file or the flags
// leave them out. They are the defaults above, unless true limits take their place: `max_speed_m_s`
// for the first, and `max_tilt_rad` or `max_thrust_m_s2` for the second. They are then just wide
// enough not to hold the vehicle back.
double DefaultMaxVel(const Settings& settings);
double DefaultMaxAcc(const Settings& settings);

// InvalidArgument that names the first bad setting, its value and the rule; otherwise OK.
absl::Status Validate(const Settings& settings);

}  // namespace spanwise
