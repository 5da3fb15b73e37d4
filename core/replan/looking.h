// The step of a cycle that helps a vehicle at rest to see its way.
#pragma once

#include "core/replan/cycle_state.h"

namespace spanwise {

// For one that has been given nothing: turns or moves it so that it sees more.
void Look(CycleState& cycle, const Takeover& takeover);

}  // namespace spanwise
