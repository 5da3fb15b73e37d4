// Whether an order that a server took has any effect. The page and the shell judge alike.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/station/remote.h"

namespace spanwise::station {

// Why the status may be out of date. Empty if it is fresh.
std::string Staleness(const v1::VehicleStatus& status);

// The status after an order that the server took. A failure says that it did take it.
absl::StatusOr<v1::VehicleStatus> StatusAfterOrder(const Remote& remote,
                                                   const std::string& vehicle_id);

// Unavailable if the server has no fresh link over which the order could reach the vehicle.
absl::Status CheckDelivered(const v1::VehicleStatus& status);
// The same, and also if a pilot has the controls: either way, a stop brakes nothing.
absl::Status CheckBrakes(const v1::VehicleStatus& status);

}  // namespace spanwise::station
