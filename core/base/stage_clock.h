// Adds up the time spent in each stage, for reports only.
#pragma once

#include "spanwise/plan.h"

namespace spanwise {

struct StageClock {
  Stopwatch stopwatch = nullptr;
  StageTimes times;

  // Runs `work` and returns its result, which must not be void.
  template <class Work>
  auto Time(TimeNs StageTimes::*stage, Work work) {
    if (stopwatch == nullptr) return work();
    const TimeNs start_ns = stopwatch();
    auto result = work();
    times.*stage += stopwatch() - start_ns;
    return result;
  }
};

}  // namespace spanwise
