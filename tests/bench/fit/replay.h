// Flies a model on the setpoints that a firmware was sent, and compares the two.
#pragma once

#include <span>

#include "sim/vehicles/quadrotor/quadrotor.h"
#include "tests/bench/fit/firmware_log.h"

namespace spanwise::bench {

// Root mean squares over all samples, but for the worst.
struct Mismatch {
  double duration_s = 0;
  double position_m = 0;
  double worst_position_m = 0;
  double velocity_m_s = 0;
  double tilt_rad = 0;
};

// The model starts each stretch in the firmware's state, and is never put right after that.
Mismatch Replay(const sim::QuadrotorDesign& design, std::span<const Stretch> stretches);
// The same for a level vehicle that is exactly on its setpoint.
Mismatch ReplayIdeal(std::span<const Stretch> stretches);

}  // namespace spanwise::bench
