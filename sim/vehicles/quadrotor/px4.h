// A quadrotor that flies as PX4 1.14 does in offboard mode, in its SIH simulator.
#pragma once

#include "sim/vehicles/quadrotor/quadrotor.h"

namespace spanwise::sim {

// The controller takes each setpoint as it comes: a P loop on position over a PID loop on velocity.
// It knows nothing of drag, which its slow integrator must learn at each change of speed. The
// airframe has much drag, so the vehicle falls behind as it sets off, and overshoots as it stops.
QuadrotorDesign Px4Design();

}  // namespace spanwise::sim
