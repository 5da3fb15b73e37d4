// The flights of the soak.
#pragma once

#include <cstdint>
#include <string>

namespace spanwise::soak {

// The text of a scenario: a generated world at any angle, one of the two sensors, a vehicle and up
// to three faults. The seed decides all of it.
//
// No flight is doomed whatever the planner does. The radius covers the tracking error that the
// vehicle and its faults cause, faults come one after another, and an obstacle appears beyond the
// braking distance.
std::string RandomScenario(std::uint64_t seed);

}  // namespace spanwise::soak
