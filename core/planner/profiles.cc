#include "core/planner/profiles.h"

#include "core/paper/paper_strategy.h"
#include "core/plan/default_strategy.h"

namespace spanwise {

std::unique_ptr<Strategy> MakeStrategy(const Settings& settings) {
  if (settings.profile == Profile::kPaper) return std::make_unique<PaperStrategy>(settings);
  return std::make_unique<DefaultStrategy>(settings);
}

}  // namespace spanwise
