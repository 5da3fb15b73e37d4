// The choice of a hard stop: for a vehicle whose spans are no longer safe, or that has left them.
#pragma once

#include <optional>

#include "core/replan/parts.h"

namespace spanwise {

// When the stop has come to rest.
TimeNs EndOf(const Stop& stop);

// A stop that takes over at `start_ns`, or else at `takeover`. Nothing if the vehicle is better off
// with what it holds.
//
// New settings can leave no stop that is safe by them, though nothing is in the way. The vehicle
// must not then be thrown off a certified course: it stops by the former settings, or keeps its
// spans.
std::optional<Stop> ChooseHardStop(const FlightParts& flight, const Takeover& takeover,
                                   TimeNs start_ns);

// The stop from the measured state, of which there must be one.
std::optional<Stop> ChooseRestartStop(const FlightParts& flight, const Committer& committer);

// Whether such a stop is certified, and asks no more than the vehicle has followed.
bool HasSafeRestart(const FlightParts& flight);

// The hardest stop that is safe from all but movers, and from those too if one is.
std::optional<Stop> ChooseStopForMover(const FlightParts& flight, const Takeover& takeover,
                                       TimeNs start_ns);

}  // namespace spanwise
