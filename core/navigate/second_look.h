// When a blocked vehicle goes to see whether a way has opened.
#pragma once

#include <algorithm>
#include <utility>

#include "spanwise/settings.h"

namespace spanwise {

// A door that is out of sight stays shut in the map. So after a while the vehicle forgets the
// surfaces that it no longer sees, and finds its way anew. It first waits for `look_again_s`, or as
// long as it took to find itself blocked, and twice as long each time after. Where
// things have been seen to move, what bars the way is likely to go, so a few looks come much
// sooner.
class SecondLook {
 public:
  // What was seen this recently is not forgotten, nor what is this many radii from the vehicle.
  static constexpr double kKeptS = 2;
  static constexpr double kKeptRadii = 6;

  // The settings must outlive it.
  explicit SecondLook(const Settings& settings) : settings_(settings) {}

  // Call it in each cycle in which the vehicle has a route. Returns whether it is time to look.
  bool IsDue(TimeNs now_ns, bool is_blocked, bool has_seen_movers = false) {
    if (!std::exchange(has_begun_, true)) set_off_ns_ = now_ns;
    if (!std::exchange(was_blocked_, is_blocked)) blocked_ns_ = now_ns;
    if (!is_blocked || settings_.look_again_s == 0) return false;
    const double wait_s = std::max(settings_.look_again_s, ToSeconds(blocked_ns_ - set_off_ns_));
    const bool is_prompt = has_seen_movers && prompt_looks_ < kPromptLooks;
    if (ToSeconds(now_ns - blocked_ns_) <
        (is_prompt ? std::min(kPromptS, wait_s) : std::ldexp(wait_s, looks_)))
      return false;
    ++(is_prompt ? prompt_looks_ : looks_);
    set_off_ns_ = now_ns;
    was_blocked_ = false;
    return true;
  }

  // For another route.
  void Reset() {
    has_begun_ = was_blocked_ = false;
    looks_ = prompt_looks_ = 0;
  }

 private:
  static constexpr int kPromptLooks = 5;
  static constexpr double kPromptS = 2.2;

  const Settings& settings_;
  bool has_begun_ = false;
  bool was_blocked_ = false;
  TimeNs set_off_ns_ = 0;
  TimeNs blocked_ns_ = 0;
  int looks_ = 0;
  int prompt_looks_ = 0;
};

}  // namespace spanwise
