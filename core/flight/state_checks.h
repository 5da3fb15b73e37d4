// Checks on a vehicle's state feedback.
#pragma once

#include <optional>

#include "absl/status/status.h"
#include "core/flight/types.h"
#include "spanwise/settings.h"

namespace spanwise {

absl::Status Validate(const VehicleState& state);

// Checks a trajectory that a vehicle says it holds.
absl::Status ValidateHeld(const Trajectory& held);

// Whether the vehicle has dropped its trajectory since `before`, and this is no older state.
bool GaveUpSpans(const VehicleState& before, const VehicleState& after);

// Either may come with the other, as when a vehicle reboots.
struct Jumps {
  std::optional<Reason> clock;
  std::optional<Reason> estimate;
};

// The jumps between two states.
Jumps FindJumps(const VehicleState& before, const VehicleState& after, const Settings& settings);

// Where the vehicle will be at `time_ns` if it keeps its velocity, or the given acceleration as far
// as the limits allow. Noise that leaves it just outside the fence, or just short of rest, is taken
// out.
Setpoint Coast(const VehicleState& state, TimeNs time_ns, const Settings& settings,
               const Vec3& acceleration = Vec3::Zero());

}  // namespace spanwise
