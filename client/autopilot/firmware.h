// The autopilots that `spanwise onboard` can join.
#pragma once

#include <string>

namespace spanwise::autopilot {

enum class Firmware { kPx4, kArduPilot };

inline std::string Name(Firmware firmware) {
  return firmware == Firmware::kPx4 ? "PX4" : "ArduPilot";
}

// Of the mode in which it follows a companion computer's setpoints.
inline std::string ExternalModeName(Firmware firmware) {
  return firmware == Firmware::kPx4 ? "offboard mode" : "guided mode";
}

}  // namespace spanwise::autopilot
