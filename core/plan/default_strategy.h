// The default profile: guide, span search, then elastic optimisation with time as a variable.
#pragma once

#include "core/plan/strategy.h"

namespace spanwise {

// From rest it always finds a trajectory along any guide, if need be by stopping at each corner.
// From a moving head it may fail, and the caller then brakes and plans from rest.
class DefaultStrategy : public Strategy {
 public:
  explicit DefaultStrategy(Settings settings) : settings_(std::move(settings)) {}

  TimeNs dt_ns() const override;
  Renewal RenewalDue(const PlanAge& age) const override;
  Sliced<PlanOutcome> MakePlan(const PlanQuery& query, const World& world, StageClock& clock,
                               WorkMeter& meter) const override;

 private:
  Settings settings_;
};

}  // namespace spanwise
