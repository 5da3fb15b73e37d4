// A request for one trajectory, the answer to it, and the reasons that the planner gives.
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
  kUnknown = -1,  // Something is wrong that only a later release has a name for. See the text.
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
  kNotInControl,  // The vehicle says that the planner does not have the controls.
  kYielding,      // To a mover, which the text names.
  kMoverAlarm,    // A mover is about to hit a vehicle that may not, or cannot, get out of its way.
};

// A lower-case word for the cause, such as "goal_in_obstacle".
std::string_view Name(Cause cause);

struct Reason {
  Cause cause = Cause::kNone;
  std::string text;  // One sentence with the values involved.
  // If the goal cannot be reached: the point nearest to it that can.
  std::optional<Vec3> nearest_reachable;
};

// Where a flight stands. Later releases may add phases.
enum class Phase {
  kUnknown = -1,  // One that only a later release has. The reason's text says what is going on.
  kIdle,          // No route.
  kWaiting,       // For a state, a scan or the take-off.
  kFlying,        // On the way.
  kLooking,       // Turning or moving to see the space that the plan leads through.
  kStopping,   // Braking for the given reason. Goes on if it has a route and no stop was asked for.
  kStopped,    // At rest on request, until resumed.
  kBlocked,    // At rest with no way on. Goes on by itself if one opens.
  kArrived,    // The vehicle itself, not just its setpoint, rests at the goal.
  kPiloted,    // A pilot has the controls. Orders are kept, but for a route that was finished.
  kGivingWay,  // It has left the place where it was resting, for a mover, and will go back.
};

// Who has a vehicle's controls. The planner sends spans only while it has them, and starts again
// from the measured state when it gets them back.
enum class FlownBy {
  kPlanner,
  kPilot,   // A person, or one of the autopilot's own modes, such as a landing or a failsafe.
  kNobody,  // The vehicle is disarmed or on the ground.
};

// Something that an operator would want in a log: a change of phase, a stop, a restart.
struct Event {
  TimeNs stamp_ns = 0;
  Phase phase = Phase::kIdle;
  Reason reason;  // Always has a text. The cause is kNone for good news.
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
