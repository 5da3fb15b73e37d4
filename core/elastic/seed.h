// What the elastic optimisation starts from.
#pragma once

#include <vector>

#include "core/elastic/tube.h"
#include "core/spline/spline.h"

namespace spanwise {

// A point that the curve must pass within the waypoint tolerance.
struct Pin {
  Vec3 point;
  double knots = 0;
};

// A first timing of a clear way. The spline has the head and ends at rest, but may break the limits
// and cut corners.
struct Seed {
  Spline spline;
  Reference reference;
  std::vector<Pin> pins;
};

// The same way in `span_count` spans. A moving head keeps its speed, and the change builds up
// later.
Seed Retimed(const Seed& seed, int span_count);

}  // namespace spanwise
