// Tells a jump of the vehicle's clock from a control loop that was merely late.
#pragma once

#include <optional>

#include "spanwise/span.h"

namespace spanwise {

// One clock cannot tell the two apart, so on its own evidence only a step that no control loop
// would make counts as a jump. A smaller jump shows against a second, steady clock.
class ClockWatch {
 public:
  // How far the steady clock's word goes.
  enum class Witness {
    // The caller read both clocks together, and vouches that they run at the same rate.
    kVouchedFor,
    // The vehicle's clock may be simulated, and was read some time before the steady one. So only
    // a clear leap ahead counts, and only after the two have kept pace for a while.
    kUnproven,
  };

  // Whether two readings of the vehicle's clock that are this far apart show a jump by themselves.
  static bool IsJump(TimeNs step_ns);

  // Takes the next reading of both clocks. If the vehicle's has jumped since the last, returns the
  // time that has really passed, as well as that is known.
  std::optional<TimeNs> Step(TimeNs now_ns, TimeNs steady_ns, Witness witness) noexcept;

 private:
  bool HasLeftPace(TimeNs lead_ns, TimeNs steady_ns) noexcept;

  TimeNs now_ns_ = 0;
  std::optional<TimeNs> steady_ns_;
  TimeNs tick_ns_ = 0;  // The last step that was no jump.
  // The vehicle's clock has been about this far ahead of the steady one since that steady instant.
  TimeNs paced_lead_ns_ = 0;
  std::optional<TimeNs> paced_since_ns_;
};

}  // namespace spanwise
