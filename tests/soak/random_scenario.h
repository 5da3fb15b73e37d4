// The flights of the soak.
#pragma once

#include <cstdint>
#include <string>

#include "sim/vehicles/vehicle.h"

namespace spanwise::soak {

// Odd seeds fly the ideal vehicle, and even ones each quadrotor in turn.
sim::VehicleModel SoakModel(std::uint64_t seed);

// The text of a scenario: a generated world at any angle, one of the two sensors, a vehicle and up
// to three faults. The seed decides all of it.
//
// No flight is doomed whatever the planner does. The radius covers the tracking error that the
// vehicle and its faults cause, faults come one after another, an obstacle appears beyond the
// braking distance, and a camera's blind zone is clear.
std::string RandomScenario(std::uint64_t seed);

}  // namespace spanwise::soak
