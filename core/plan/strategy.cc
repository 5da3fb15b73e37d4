#include "core/plan/strategy.h"

#include "core/plan/default_strategy.h"

namespace spanwise {

std::unique_ptr<Strategy> MakeStrategy(const Settings& settings) {
  return std::make_unique<DefaultStrategy>(settings);
}

}  // namespace spanwise
