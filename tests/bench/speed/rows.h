// The rows of the speed benchmark. Each compares two things that it measures in the same run.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "spanwise/planner.h"
#include "tests/bench/common/measure.h"
#include "tests/bench/common/report.h"
#include "tests/bench/common/workload.h"

namespace spanwise::bench {

struct Finding {
  enum class Goal { kAtLeast, kAtMost, kNone };

  std::string what;
  double value = 0;
  Goal goal = Goal::kNone;
  double target = 0;
  std::string basis;  // The measurements behind the value.
};

struct SpeedRun {
  void Add(const Finding& finding);

  // The user's map and tasks, or else generated forests.
  std::string name = "forest";
  std::vector<Workload> workloads;
  double long_flight_m = 10'000;
  std::vector<Finding> findings;
};

// The CPU time of every `stride`th task that has a plan: the least of `repeats` tries, which takes
// out the machine's noise and leaves the spread between tasks.
struct PlanTimes {
  Samples ms;
  int refused = 0;
  StageTimes stages;
};
absl::StatusOr<PlanTimes> TimePlans(const std::vector<Workload>& workloads, Solver solver,
                                    int stride, int repeats);

// `worlds` seeds of each kind of world, at its default size.
absl::StatusOr<std::vector<Workload>> GenerateWorkloads(const std::vector<std::string>& kinds,
                                                        int worlds, int tasks);

absl::Status MeasureQcqp(SpeedRun& run);
absl::Status MeasurePlans(SpeedRun& run);
absl::Status MeasureOmpl(SpeedRun& run);
absl::Status MeasureScans(SpeedRun& run);
absl::Status MeasureTracking(SpeedRun& run);
absl::Status MeasureCrowd(SpeedRun& run);
absl::Status MeasureReaction(SpeedRun& run);
absl::Status MeasureScaling(SpeedRun& run);
absl::Status MeasureLongFlight(SpeedRun& run);
absl::Status MeasureFleet(SpeedRun& run);

}  // namespace spanwise::bench
