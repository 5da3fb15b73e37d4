// A sensor on a body that is exactly on its setpoint.
#pragma once

#include <functional>
#include <optional>

#include "core/sensing/scan_carrier.h"
#include "sim/sensors/mounted_sensor.h"
#include "sim/sensors/sensor.h"
#include "spanwise/span.h"

namespace spanwise::bench {

struct CarriedScan {
  Scan scan;  // Its pose is in the world.
  ScanCarrier carrier;
};

// Gives nothing if the frame is dropped.
using CarriedSensor =
    std::function<std::optional<CarriedScan>(const sim::World&, const Setpoint&, TimeNs stamp_ns)>;

// At the centre of a body that stays level.
CarriedSensor IdealSensor(const sim::SensorOptions& options = {});
// On a body that tilts as the setpoint's acceleration asks. It sees the movers too, whose time is
// the stamp.
absl::StatusOr<CarriedSensor> RealSensor(const sim::MountedSensorOptions& options,
                                         std::vector<sim::TrueMover> movers = {});

// A Mid-360 as it is usually flown: on top, and pitched down to see the ground ahead.
inline sim::MountedSensorOptions Mid360() {
  return {.preset = "mid360", .position_m = Vec3(0, 0, 0.08), .pitch_deg = 20};
}

}  // namespace spanwise::bench
