// The hardest stop under a limit on jerk or snap. Callers use Brake(), in braking.h.
#pragma once

#include "core/settings/limits.h"
#include "core/spline/spline.h"

namespace spanwise {

// Appends control points after which the spline can be settled within the limits. If the spline is
// bound to break a limit whatever follows, it appends none, and the certificate refuses the result.
//
// No rule for one step at a time is enough here. So the steps themselves go through the QCQP as its
// points, which leaves the place of the stop free.
void BrakeSmoothly(Spline& spline, const Limits& limits);

}  // namespace spanwise
