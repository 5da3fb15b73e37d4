#include <chrono>

#include "spanwise/link.h"

namespace spanwise {

TimeNs MonotonicNow() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace spanwise
