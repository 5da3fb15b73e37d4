// A token bucket that holds one second's worth.
#pragma once

#include <algorithm>

#include "spanwise/geometry.h"

namespace spanwise::server {

// It fills by whichever clock has moved further, the sender's or the server's. So neither a
// simulator that outruns real time nor a vehicle whose clock is stuck is refused.
class RateLimit {
 public:
  explicit RateLimit(double rate_hz) : rate_hz_(rate_hz), tokens_(rate_hz) {}

  bool Admit(TimeNs stamp_ns, TimeNs wall_ns) {
    stamp_ns = std::max<TimeNs>(stamp_ns, 0);
    const TimeNs passed_ns = std::max(stamp_ns - stamp_ns_, wall_ns - wall_ns_);
    stamp_ns_ = stamp_ns;
    wall_ns_ = wall_ns;
    tokens_ = std::min(rate_hz_, tokens_ + rate_hz_ * ToSeconds(passed_ns));
    if (tokens_ < 1) return false;
    tokens_ -= 1;
    return true;
  }

 private:
  double rate_hz_;
  double tokens_;
  TimeNs stamp_ns_ = 0;
  TimeNs wall_ns_ = 0;
};

}  // namespace spanwise::server
