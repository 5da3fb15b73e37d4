// A request for one trajectory, and the answer to it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "spanwise/geometry.h"
#include "spanwise/span.h"

namespace spanwise {

// Why a plan was refused, or a vehicle is not on its way. Later releases may add causes.
enum class Cause {
  kNone,
  kGoalOutsideFence,
  kGoalInObstacle,
  kNoRoute,  // The start or the goal is sealed in.
  kStartOutsideFence,
  kStartInObstacle,
  kCannotStop,    // The hardest stop meets an obstacle or leaves the fence.
  kSearchBudget,  // The search gave up. A route may exist.
  kNotCertified,  // A route was found, but no trajectory along it passed the certificate.
  kNoState,
  kNoScan,
  kUnseenSpace,
  kObstacleAhead,  // An obstacle met the committed spans.
  kTrackingError,
  kEstimateJump,
  kClockJump,
  kUpdateRefused,
  kStopRequested,
};

// A lower-case word for the cause, such as "goal_in_obstacle".
std::string_view Name(Cause cause);

struct Reason {
  Cause cause = Cause::kNone;
  std::string text;  // One sentence with the values involved.
  // If the goal cannot be reached: the point nearest to it that can.
  std::optional<Vec3> nearest_reachable;
};

// Time spent in each stage, summed over its runs. All zero unless a stopwatch was given.
struct StageTimes {
  TimeNs map_ns = 0;
  TimeNs search_ns = 0;
  TimeNs tube_ns = 0;
  TimeNs optimise_ns = 0;
  TimeNs certify_ns = 0;
  int searches = 0;
  int solves = 0;
};

// Reads any monotonic clock. It feeds StageTimes alone, and never changes a result.
using Stopwatch = TimeNs (*)();

struct PlanRequest {
  Vec3 start = Vec3::Zero();
  Vec3 start_velocity = Vec3::Zero();
  double start_yaw_rad = 0;
  std::vector<Vec3> route;  // Waypoints, passed without stopping, and then the goal.
};

struct PlanResult {
  Trajectory trajectory;  // Certified, and starts at time 0. Empty if the plan was refused.
  Reason refusal;         // Cause::kNone if there is a trajectory.
  std::vector<Vec3> search_path;
  std::vector<Ball> tube;
  StageTimes times;
};

}  // namespace spanwise
