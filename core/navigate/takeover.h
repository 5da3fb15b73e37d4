// Where an update can take over from what a vehicle holds.
#pragma once

#include "core/spline/spline.h"

namespace spanwise {

// A knot of the held trajectory. Spans that grow from `head` match `setpoint` up to snap.
struct Takeover {
  Spline head;
  Setpoint setpoint;
};

// The first such knot from `earliest_ns` on. `held` must not be empty. A vehicle at rest need not
// wait for a knot, and its head gets the span duration `dt_ns`.
Takeover FindTakeover(const Trajectory& held, TimeNs earliest_ns, TimeNs dt_ns);

}  // namespace spanwise
