// Gives spans their yaw.
#pragma once

#include <functional>
#include <optional>

#include "core/settings/limits.h"
#include "core/spline/spline.h"

namespace spanwise {

// Where to look during a span, or nothing to go on to the last heading and hold it.
using Gaze = std::function<std::optional<Vec3>(const Span&)>;

// Looks so far ahead along a plan, which must outlive the gaze.
Gaze LookAhead(const Spline& plan, double ahead_s = 1);

Gaze LookAt(const Vec3& point);

// Keeps the yaw as it is.
Gaze HoldYaw();

// Turns towards the gaze from `yaw_rad` on, the short way round, within the rate limit. A point
// that is nearly overhead gives no heading, so yaw holds in a climb or a hover. The vehicle looks
// along `bearing_rad` from its nose.
void SteerYaw(double yaw_rad, const Limits& limits, const Gaze& gaze, Trajectory& spans,
              double bearing_rad = 0);

// The turn from `yaw_rad` that faces along `direction`, between −π and π.
double TurnToFace(double yaw_rad, const Vec3& direction);

}  // namespace spanwise
