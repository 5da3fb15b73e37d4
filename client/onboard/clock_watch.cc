#include "client/onboard/clock_watch.h"

#include <algorithm>
#include <cstdlib>

namespace spanwise {
namespace {

// A clock that goes back by less than this may only have jittered.
constexpr TimeNs kClockJitterNs = 100'000'000;
// No control loop is this slow: its clock has leapt ahead, or it has stalled.
constexpr TimeNs kClockLeapNs = 1'000'000'000;
constexpr TimeNs kLongestTickNs = 100'000'000;
// How far the two clocks may disagree on one step. Without the caller's word, this also covers the
// age of a stamp that is passed as the present time.
constexpr TimeNs kVouchedSlackNs = 1'000'000;
constexpr TimeNs kUnprovenSlackNs = 50'000'000;
// A clock that has kept pace with the steady one for this long is taken to run in real time.
constexpr TimeNs kProofOfPaceNs = 1'000'000'000;

}  // namespace

bool ClockWatch::IsJump(TimeNs step_ns) {
  return step_ns < -kClockJitterNs || step_ns > kClockLeapNs;
}

std::optional<TimeNs> ClockWatch::Step(TimeNs now_ns, TimeNs steady_ns, Witness witness) noexcept {
  const TimeNs step_ns = now_ns - now_ns_;
  const TimeNs steady_step_ns = steady_ns_ ? steady_ns - *steady_ns_ : step_ns;
  now_ns_ = now_ns;
  steady_ns_ = steady_ns;

  const TimeNs gain_ns = step_ns - steady_step_ns;
  const bool is_witnessed =
      witness == Witness::kVouchedFor
          ? std::abs(gain_ns) > kVouchedSlackNs
          : HasLeftPace(now_ns - steady_ns, steady_ns) && gain_ns > kUnprovenSlackNs;
  if (is_witnessed && !IsJump(steady_step_ns)) return steady_step_ns;
  if (is_witnessed || IsJump(step_ns)) return tick_ns_;
  tick_ns_ = std::clamp<TimeNs>(step_ns, 0, kLongestTickNs);
  return std::nullopt;
}

// Whether the vehicle's clock had proved its pace, and is now ahead of it. A caller that is held up
// between reading the two clocks first seems to fall behind, which ends the proof.
bool ClockWatch::HasLeftPace(TimeNs lead_ns, TimeNs steady_ns) noexcept {
  const TimeNs drift_ns = lead_ns - paced_lead_ns_;
  if (paced_since_ns_ && std::abs(drift_ns) <= kUnprovenSlackNs) return false;
  const bool was_proved = paced_since_ns_ && steady_ns - *paced_since_ns_ >= kProofOfPaceNs;
  paced_lead_ns_ = lead_ns;
  paced_since_ns_ = steady_ns;
  return was_proved && drift_ns > 0;
}

}  // namespace spanwise
