// Fits a vehicle's settings to its autopilot, and says what is wrong with the autopilot's set-up.
#pragma once

#include <string>
#include <vector>

#include "client/autopilot/setup/geofence.h"
#include "client/autopilot/setup/setup.h"
#include "spanwise/settings.h"

namespace spanwise::autopilot {

struct Fit {
  Settings settings;  // Valid, and never bolder than those wanted.
  Geofence fence;
  // Each is one sentence. A warning or a fault names the parameter that mends it.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  std::vector<std::string> faults;  // With any of these, control must not be taken.
};

// `wanted` must be valid.
Fit FitToAutopilot(const Settings& wanted, const AutopilotSetup& setup, const Frames& frames);

// The default radius is only a body's size. If `settings` has that radius, this adds the tracking
// error that they permit.
void CoverTrackingError(Settings& settings);

}  // namespace spanwise::autopilot
