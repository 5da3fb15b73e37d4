// One cycle of a flight: what the vehicle is sent, given the parts as they stand.
#pragma once

#include <optional>

#include "core/replan/parts.h"

namespace spanwise {

// Sends at most one update, and moves the state machine on. It sends nothing before the first
// state, or while someone else has the controls.
std::optional<TrajectoryUpdate> RunCycle(FlightParts& flight);

}  // namespace spanwise
