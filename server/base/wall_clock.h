// The server's monotonic clock.
#pragma once

#include <chrono>

#include "spanwise/geometry.h"

namespace spanwise::server {

inline TimeNs WallNow() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace spanwise::server
