// The [[mover]] tables of a scenario.
#pragma once

#include <filesystem>

#include "client/scenario/keys.h"
#include "client/scenario/scenario.h"

namespace spanwise::scenario {

// Adds to the flight's movers. The scenario must have its settings and its time limits already.
void ReadMovers(Keys& file, const std::filesystem::path& folder, Scenario& scenario);

}  // namespace spanwise::scenario
