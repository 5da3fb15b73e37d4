// Turns an autopilot's time since boot into this computer's monotonic time.
#pragma once

#include <deque>

#include "spanwise/geometry.h"

namespace spanwise::autopilot {

// Later stamps are nonsense, and sums of them could overflow.
inline constexpr TimeNs kMaxRemoteNs = 4'000'000'000'000'000'000;

// Of the recent exchanges, the quickest says the most about the offset between the clocks. If the
// autopilot answers no TIMESYNC, the quickest message is taken to have had no delay at all.
class ClockSync {
 public:
  // A TIMESYNC that was sent, answered at the autopilot's `remote_ns`, and received.
  void AddRoundTrip(TimeNs sent_ns, TimeNs remote_ns, TimeNs received_ns);

  // When a message with the stamp `remote_ns` was made. Never after `received_ns`.
  TimeNs ToLocal(TimeNs remote_ns, TimeNs received_ns);

 private:
  struct Sample {
    TimeNs received_ns = 0;
    TimeNs offset_ns = 0;
    TimeNs slowness_ns = 0;
  };

  // Each holds only samples that may yet be the quickest, so the first is.
  static void Add(const Sample& sample, std::deque<Sample>& window);

  std::deque<Sample> round_trips_;
  std::deque<Sample> arrivals_;
};

}  // namespace spanwise::autopilot
