// The one place that knows which profiles there are.
#pragma once

#include <memory>

#include "core/plan/strategy.h"

namespace spanwise {

// The settings must be valid.
std::unique_ptr<Strategy> MakeStrategy(const Settings& settings);

}  // namespace spanwise
