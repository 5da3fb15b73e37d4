#include "core/plan/plan_job.h"

namespace spanwise {

PlanJob::PlanJob(const Strategy& strategy, PlanQuery query, const World& world, StageClock& clock,
                 Work budget)
    : route_(query.route.begin(), query.route.end()),
      query_(std::move(query)),
      world_(world),
      clock_(clock),
      meter_(budget),
      task_(strategy.MakePlan(query_, world_, clock_, meter_)) {
  query_.route = route_;
}

std::optional<PlanOutcome> PlanJob::Run(Work slice) {
  if (paused_at_ns_) clock_.SkipTo(*paused_at_ns_);
  const Work before = meter_.spent();
  std::optional<PlanOutcome> outcome = task_.Run(meter_, slice);
  clock_.work += meter_.spent() - before;
  paused_at_ns_ = clock_.Now();
  return outcome;
}

}  // namespace spanwise
