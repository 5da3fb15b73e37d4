// What goes into the replanner besides the map, and what comes out of it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/sensing/scan_carrier.h"
#include "core/settings/limits.h"
#include "spanwise/mover.h"
#include "spanwise/plan.h"
#include "spanwise/scan.h"
#include "spanwise/span.h"

namespace spanwise {

struct VehicleState {
  TimeNs stamp_ns = 0;
  Vec3 position = Vec3::Zero();
  Vec3 velocity = Vec3::Zero();
  double yaw_rad = 0;
  // The newest revision that the vehicle has accepted, or 0 if it holds none.
  std::uint64_t revision = 0;
  // The newest revision that has reached the vehicle, and when. If it is newer than `revision`,
  // the vehicle refused it.
  std::uint64_t received_revision = 0;
  TimeNs received_ns = 0;
  // Changes whenever the estimator resets. A large jump is noticed without it.
  std::uint32_t reset_count = 0;
  FlownBy flown_by = FlownBy::kPlanner;
};

enum class SensorHealth {
  kGood,
  kNoisy,   // Dust or rain is being filtered out.
  kBlind,   // It scans, but shows no free space.
  kSilent,  // Its scans are overdue, or none has come. The flight goes on by the others.
};

struct SensorStatus {
  std::string name;  // Made up, as "lidar-1" or "camera-2", if its scans have none.
  SensorHealth health = SensorHealth::kSilent;
  std::string text;  // One clause with the values involved.
  // The rest is known once it has scanned.
  std::optional<double> age_s;  // Of its newest scan.
  double rate_hz = 0;
  SensorModel model;
  Mounting mounting;  // As its scans and the states show it.
  // Shares of the newest scan's points.
  double noise_share = 0;  // Those that were held back as dust or rain.
  double own_share = 0;    // Those that came from the vehicle itself, or from too near.
};

struct FlightStatus {
  Phase phase = Phase::kIdle;
  Reason reason;
  std::optional<VehicleState> state;  // The latest.
  std::optional<Setpoint> setpoint;   // At that state's stamp.
  std::vector<Vec3> route;            // The waypoints not yet passed, and the goal.
  bool goal_reached = false;          // The vehicle has arrived since this route was set.
  // The one that the next update builds on. It goes down when the vehicle has missed an update, and
  // is 0 with no trajectory, as while the planner does not have the controls.
  std::uint64_t revision = 0;
  double tracking_error_m = 0;
  double clearance_m = 0;  // From the vehicle's centre to the nearest known obstacle, up to 5 m.
  double commit_horizon_s = 0;
  WorkingLimits working;  // What the vehicle is held to because it has not followed more.
  std::vector<SensorStatus> sensors;  // Those of the settings, and then any other that has scanned.
  std::vector<Mover> movers;          // The nearest first.
};

// The planner's working, for display.
struct Insight {
  std::vector<Vec3> executed;  // The most recent only.
  std::vector<Vec3> committed;
  std::vector<Vec3> optimising;
  std::vector<Vec3> unoptimised;
  std::vector<Vec3> braking_tail;
  std::vector<Vec3> search_path;
  std::vector<Ball> tube;
};

struct CycleResult {
  // To send to the vehicle. It is certified, or else a stop of which an event says that it is not.
  std::optional<TrajectoryUpdate> update;
  std::vector<Event> events;
  bool replanned = false;  // Whether the planner ran, or the plan was only followed.
  std::int64_t work = 0;   // Of the searches in this cycle, as WorkMeter counts it.
  StageTimes times;        // Includes taking in the scans since the last cycle.
};

}  // namespace spanwise
