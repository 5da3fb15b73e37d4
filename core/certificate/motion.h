// The parts of the certificate that need no map.
#pragma once

#include <span>

#include "core/certificate/violation.h"
#include "core/settings/limits.h"

namespace spanwise {

// The highest derivative in which new spans must match the setpoint that they take over from.
enum class Continuity { kAcceleration = 2, kSnap = 4 };

// Passes if the spans take over from `from`, join up to snap, keep the limits and end at rest, and
// if their yaw is continuous and keeps its limit. A start that is too fast must be within the limit
// about as soon as braking allows.
Verdict CheckMotion(std::span<const Span> spans, const Setpoint& from, Continuity continuity,
                    const Limits& limits);

// Passes if the curve stays in the fence. One that starts outside may go no further out.
Verdict CheckFence(std::span<const Span> spans, const Box& fence);

}  // namespace spanwise
