#include "core/flight/machine.h"

namespace spanwise {

Mode Next(Mode mode, Trigger trigger) {
  const bool holds_spans =
      mode != Mode::kStandby && mode != Mode::kStarting && mode != Mode::kFaulted;
  switch (trigger) {
    case Trigger::kControlLost:
      return mode == Mode::kStandby ? mode : Mode::kStarting;
    case Trigger::kAdopted:
    case Trigger::kPlanSent:
      return Mode::kFollowing;
    case Trigger::kRouteChanged:
      return mode == Mode::kArrived ? Mode::kFollowing : mode;
    case Trigger::kStartRefused:
      return holds_spans ? Mode::kStarting : mode;
    case Trigger::kFault:
      return mode == Mode::kStandby ? mode : Mode::kFaulted;
    case Trigger::kRolledBack:
      return holds_spans ? Mode::kFollowing : mode;
    case Trigger::kBrakingSent:
      return holds_spans ? Mode::kBraking : mode;
    case Trigger::kHardStopSent:
      return mode == Mode::kFaulted || mode == Mode::kSettling ? Mode::kSettling
                                                               : Mode::kStoppingHard;
    case Trigger::kCannotStop:
      return mode == Mode::kStoppingHard ? Mode::kSettling : mode;
    case Trigger::kArrival:
      return mode == Mode::kFollowing ? Mode::kArrived : mode;
  }
  return mode;
}

void FlightMachine::Fire(Trigger trigger, std::optional<Reason> why) {
  mode_ = Next(mode_, trigger);
  if (why || trigger == Trigger::kPlanSent || trigger == Trigger::kControlLost)
    stop_reason_ = std::move(why);
}

}  // namespace spanwise
