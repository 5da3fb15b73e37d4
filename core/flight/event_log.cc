#include "core/flight/event_log.h"

#include <utility>

namespace spanwise {

std::vector<Event> EventLog::EndCycle(TimeNs now_ns, Phase phase, Reason reason) {
  const bool is_news = phase != phase_ || reason.cause != cause_;
  const bool is_said = !events_.empty() && events_.back().phase == phase &&
                       events_.back().reason.cause == reason.cause;
  phase_ = phase;
  cause_ = reason.cause;
  if (is_news && !is_said) Add(now_ns, phase, std::move(reason));
  return std::exchange(events_, {});
}

}  // namespace spanwise
