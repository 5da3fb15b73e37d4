// How a vehicle flies where things may move that it has not seen yet.
#pragma once

#include <optional>

#include "core/certificate/movers.h"
#include "core/plan/strategy.h"

namespace spanwise {

// Lowers the working limits beside shadows, and among many movers. These hide each other, and one
// that has just come into sight passes for an obstacle at first. So a fast vehicle slows down among
// them.
class Caution {
 public:
  // `working`, lowered for a vehicle that flies `plan` from `head` and answers after `lag_s`. A
  // limit is slow to rise again, so that the speed does not flicker. Call it in each cycle that
  // plans.
  WorkingLimits Lower(WorkingLimits working, const std::optional<Plan>& plan, const Spline& head,
                      double lag_s, const World& world, const Settings& settings);

 private:
  double shadow_speed_m_s_ = kInfinity;
  TimeNs shadow_ns_ = 0;
  double crowd_ = 0;  // A running count of the movers around.
  TimeNs crowd_ns_ = 0;
};

}  // namespace spanwise
