// A quadrotor that flies as ArduCopter 4.7 does in guided mode, in its SITL simulator.
#pragma once

#include "sim/vehicles/quadrotor/quadrotor.h"

namespace spanwise::sim {

// The controller does not follow the setpoint, but a reference that chases it with a jerk of at
// most 5 m/s³. Within that jerk the vehicle tracks closely. Beyond it the reference falls behind,
// and then swings past the setpoint. A jump of the setpoint does not move the reference, but one
// of the estimate does.
QuadrotorDesign ArduPilotDesign();

}  // namespace spanwise::sim
