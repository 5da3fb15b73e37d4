// People and other things that move, as they really are. The planner's Mover is a measurement.
//
//   const std::vector<TrueMover> movers = {{.id = "ann", .itinerary = *Itinerary::Along(path)}};
//   const std::vector<MoverState> truth = MoversAt(movers, time_s);
//   sensor.Capture({world, truth}, pose, stamp_ns);
#pragma once

#include <span>
#include <string>
#include <vector>

#include "sim/movers/itinerary.h"
#include "sim/worlds/solid.h"

namespace spanwise::sim {

// An upright cylinder. It heeds nothing, and passes through whatever is in its way.
struct TrueMover {
  std::string id;
  Itinerary itinerary;  // Of the middle of its bottom, so a walker's is on the ground.
  double radius_m = 0.25;
  double height_m = 1.8;
  // It exists only between these times.
  double from_s = -kInfinity;
  double until_s = kInfinity;
  bool glass = false;     // No sensor sees it.
  bool reported = false;  // A flight sends it to the planner, as a track from outside.
};

// A mover at one instant.
struct MoverState {
  const TrueMover* mover;
  Solid solid;  // Its centre is the cylinder's middle.
  Vec3 velocity;
};

// Those that exist at this time, in their order. The result points into `movers`.
std::vector<MoverState> MoversAt(std::span<const TrueMover> movers, double time_s);

}  // namespace spanwise::sim
