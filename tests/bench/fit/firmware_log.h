// The logs that `./run verify firmware --logs=FOLDER` writes.
#pragma once

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/span.h"

namespace spanwise::bench {

// One row, turned to east, north and up.
struct FirmwareSample {
  double time_s = 0;
  Setpoint setpoint;  // The last that was sent, and when.
  double sent_s = 0;
  Vec3 estimate = Vec3::Zero();  // Of the position, in the setpoint's frame.
  // The ground truth.
  Vec3 velocity = Vec3::Zero();
  Vec3 up = Vec3::UnitZ();  // The body's z axis.
};

// Consecutive samples in which the autopilot followed setpoints.
using Stretch = std::vector<FirmwareSample>;

// Leaves out stretches of under 3 s.
absl::StatusOr<std::vector<Stretch>> ParseFirmwareLog(std::string_view text);

}  // namespace spanwise::bench
