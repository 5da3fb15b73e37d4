#include "spanwise/plan.h"

namespace spanwise {

std::string_view Name(Cause cause) {
  switch (cause) {
    case Cause::kUnknown:
      break;
    case Cause::kNone:
      return "none";
    case Cause::kGoalOutsideFence:
      return "goal_outside_fence";
    case Cause::kGoalInObstacle:
      return "goal_in_obstacle";
    case Cause::kNoRoute:
      return "no_route";
    case Cause::kStartOutsideFence:
      return "start_outside_fence";
    case Cause::kStartInObstacle:
      return "start_in_obstacle";
    case Cause::kCannotStop:
      return "cannot_stop";
    case Cause::kSearchBudget:
      return "search_budget";
    case Cause::kNotCertified:
      return "not_certified";
    case Cause::kNoState:
      return "no_state";
    case Cause::kNoScan:
      return "no_scan";
    case Cause::kUnseenSpace:
      return "unseen_space";
    case Cause::kObstacleAhead:
      return "obstacle_ahead";
    case Cause::kTrackingError:
      return "tracking_error";
    case Cause::kEstimateJump:
      return "estimate_jump";
    case Cause::kClockJump:
      return "clock_jump";
    case Cause::kUpdateRefused:
      return "update_refused";
    case Cause::kStopRequested:
      return "stop_requested";
    case Cause::kNotInControl:
      return "not_in_control";
    case Cause::kYielding:
      return "yielding";
    case Cause::kMoverAlarm:
      return "mover_alarm";
  }
  return "unknown";
}

}  // namespace spanwise
