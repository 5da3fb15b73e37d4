// Adds up the time spent in each stage, for reports only.
#pragma once

#include <cstdint>

#include "spanwise/plan.h"

namespace spanwise {

struct StageClock {
  // Runs `stage_work` and returns its result, which must not be void.
  template <class Function>
  auto Time(TimeNs StageTimes::*stage, Function stage_work) {
    const TimeNs start_ns = Now();
    auto result = stage_work();
    times.*stage += Now() - start_ns;
    return result;
  }

  // For a stage that may be paused. Always 0 without a stopwatch.
  TimeNs Now() const { return stopwatch == nullptr ? 0 : stopwatch() - skipped_ns; }
  // Leaves out the time since Now() gave `paused_at_ns`.
  void SkipTo(TimeNs paused_at_ns) { skipped_ns += Now() - paused_at_ns; }

  Stopwatch stopwatch = nullptr;
  StageTimes times;
  std::int64_t work = 0;  // As WorkMeter counts it.
  TimeNs skipped_ns = 0;
};

}  // namespace spanwise
