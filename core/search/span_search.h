// The kinodynamic search: a tree of spans that takes a moving vehicle onto the guide.
#pragma once

#include <optional>

#include "core/search/speed_profile.h"
#include "core/spline/spline.h"

namespace spanwise {

struct Launch {
  Spline spline;          // The head and the control points that the search added.
  double join_arc_m = 0;  // A clear straight line leads from the last point to here on the guide.
  double speed_m_s = 0;   // Along that line.
};

// Each branch changes the step between control points by {−1, 0, 1}³ · a · Δt², scaled down where
// the limits on thrust and tilt need it. So speed and acceleration keep their limits, and no point
// is snapped to a grid. Nodes are keyed by cell and step. The time to go along the guide is the
// heuristic, which keeps the search out of dead ends.
//
// It ends as soon as the velocity points along a clear line to the guide, no further than
// `max_arc_m`. From there on, timing the guide gives a better start than searching would.
std::optional<Launch> SearchSpans(const Spline& head, const Polyline& guide, double max_arc_m,
                                  const FreeSpace& space, const Pacing& pacing);

}  // namespace spanwise
