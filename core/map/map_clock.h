// A map's own time, which follows the vehicle's clock but never goes back.
#pragma once

#include <algorithm>
#include <optional>

#include "spanwise/geometry.h"

namespace spanwise {

// Scans outlast a jump of the vehicle's clock, and must keep their order and their age across it.
class MapClock {
 public:
  // The vehicle's clock shows `stamp_ns`, or a little more.
  void Advance(TimeNs stamp_ns) {
    // Further back than this is a jump. A leap ahead counts as no more than this.
    constexpr TimeNs kMostBehindNs = 2'500'000'000;
    constexpr TimeNs kLongestLeapNs = 3'600'000'000'000;
    if (!offset_ns_ || stamp_ns + *offset_ns_ < now_ns_ - kMostBehindNs) Restart(stamp_ns);
    offset_ns_ = std::min(*offset_ns_, now_ns_ + kLongestLeapNs - stamp_ns);
    now_ns_ = std::max(now_ns_, stamp_ns + *offset_ns_);
  }
  // It has jumped to `stamp_ns`.
  void Restart(TimeNs stamp_ns) { offset_ns_ = now_ns_ - stamp_ns; }

  TimeNs now_ns() const { return now_ns_; }
  // Of a stamp. One that lies ahead counts as now.
  TimeNs TimeOf(TimeNs stamp_ns) const {
    return offset_ns_ ? std::min(stamp_ns + *offset_ns_, now_ns_) : now_ns_;
  }
  // The other way. Until the vehicle's clock has been read, the two are taken to be one.
  TimeNs StampOf(TimeNs time_ns) const { return time_ns - offset_ns_.value_or(0); }
  bool is_set() const { return offset_ns_.has_value(); }

 private:
  TimeNs now_ns_ = 0;
  std::optional<TimeNs> offset_ns_;
};

}  // namespace spanwise
