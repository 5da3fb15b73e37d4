// The movers of a soak flight.
#pragma once

#include <cstdint>
#include <string>

#include "sim/worlds/generate.h"

namespace spanwise::soak {

// What the movers must be fair to.
struct MoverSite {
  sim::Scene scene;
  double radius_m = 0;  // The planner's.
  double speed_m_s = 0;
  // Without this, every mover sets out towards the start's end, and so comes from in front.
  bool sees_all_round = true;
  // Without this nothing flies, as it could hide between a lidar's rings.
  bool sees_small_things = true;
};

// Lines of a scenario.
struct MoverText {
  std::string settings;
  std::string tables;
};

// True for a third of the seeds.
bool HasMovers(std::uint64_t seed);

// Up to four movers that cross the vehicle's way at about the time that it comes by. They are there
// from the start, away from the vehicle, and keep clear of the world and of each other. Each ends
// where it leaves the goal and a way to it free. A world may have no room for any.
//
// It has a random stream of its own, and so leaves the rest of the flight as it would be.
MoverText RandomMovers(std::uint64_t seed, const MoverSite& site);

}  // namespace spanwise::soak
