// One plan in the making.
#pragma once

#include <optional>
#include <vector>

#include "core/plan/strategy.h"

namespace spanwise {

// All the searches of one plan may do this much together, however many legs its route has. It is a
// few seconds of one core.
inline constexpr Work kPlanBudget = 1'000'000;

// Runs Strategy::MakePlan a slice at a time. The world may change between slices: the plan is then
// found on a mix of old and new, and must be checked before it is flown, as any plan is.
class PlanJob {
 public:
  // Copies the query and its route. The strategy, the clock and what the world shows must outlive
  // the job.
  PlanJob(const Strategy& strategy, PlanQuery query, const World& world, StageClock& clock,
          Work budget = kPlanBudget);
  PlanJob(const PlanJob&) = delete;
  PlanJob& operator=(const PlanJob&) = delete;

  // Does about `slice` more work. Once this has given the outcome, the job is used up.
  std::optional<PlanOutcome> Run(Work slice = kEndlessWork);

  const PlanQuery& query() const { return query_; }
  Work spent() const { return meter_.spent(); }

 private:
  std::vector<Vec3> route_;
  PlanQuery query_;
  World world_;
  StageClock& clock_;
  WorkMeter meter_;
  Sliced<PlanOutcome> task_;
  std::optional<TimeNs> paused_at_ns_;
};

}  // namespace spanwise
