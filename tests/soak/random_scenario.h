// The flights of the soak.
#pragma once

#include <cstdint>
#include <string>

#include "sim/vehicles/vehicle.h"

namespace spanwise::soak {

// Seeds fly the ideal vehicle and each quadrotor in turn.
sim::VehicleModel SoakModel(std::uint64_t seed);

// The text of a scenario: a generated world at any angle, a vehicle, its sensors and up to three
// faults. Four flights in five have real sensors, and one in three has movers. The seed decides
// all of it.
//
// No flight is doomed whatever the planner does. The radius covers the tracking error that the
// vehicle and its faults cause, faults come one after another, an obstacle appears in view and
// beyond the braking distance, a wire can be resolved in time, and the blind zone is clear.
std::string RandomScenario(std::uint64_t seed);

}  // namespace spanwise::soak
