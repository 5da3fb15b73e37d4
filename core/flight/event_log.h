// The events of a flight.
#pragma once

#include <vector>

#include "spanwise/plan.h"

namespace spanwise {

// Nothing that it holds steers the flight.
class EventLog {
 public:
  // Something that happened, whatever the status is at the end of the cycle.
  void Add(TimeNs now_ns, Phase phase, Reason reason) {
    events_.push_back({now_ns, phase, std::move(reason)});
  }

  // Ends a cycle, and gives its events. The status is the last of them if its phase or its cause is
  // new, unless the last event has just said the same.
  std::vector<Event> EndCycle(TimeNs now_ns, Phase phase, Reason reason);

  // At the end of the last cycle.
  Phase phase() const { return phase_; }
  Cause cause() const { return cause_; }

 private:
  std::vector<Event> events_;
  Phase phase_ = Phase::kIdle;
  Cause cause_ = Cause::kNone;
};

}  // namespace spanwise
