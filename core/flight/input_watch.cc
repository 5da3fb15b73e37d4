#include "core/flight/input_watch.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace spanwise {
namespace {

// A scan moves the time on, but only so far past the last state.
constexpr TimeNs kMaxScanLeadNs = 2'000'000'000;
// States that are this late at most are dropped. If the clock really went back by so little, they
// catch up well before the vehicle runs out of spans.
constexpr TimeNs kMaxLateNs = 200'000'000;
// The mean period of the states is taken over about this many.
constexpr int kPeriodStates = 4;

}  // namespace

absl::Status InputWatch::CheckOrder(const VehicleState& state) const {
  if (!state_) return {};
  const TimeNs late_ns = state_->stamp_ns - state.stamp_ns;
  if (late_ns <= 0 || late_ns > kMaxLateNs || GaveUpSpans(*state_, state)) return {};
  return absl::FailedPreconditionError(absl::StrFormat(
      "stamp_ns = %d is %.6f s before that of the last state, so the state is dropped",
      state.stamp_ns, ToSeconds(late_ns)));
}

Jumps InputWatch::TakeState(const VehicleState& state) {
  const VehicleState before = std::exchange(state_, state).value_or(state);
  now_ns_ = state.stamp_ns;
  heard_ = true;
  const TimeNs elapsed_ns =
      std::clamp<TimeNs>(state.stamp_ns - before.stamp_ns, 0, kStateTimeoutNs);
  state_period_ns_ += (elapsed_ns - state_period_ns_) / kPeriodStates;
  Jumps jumps = FindJumps(before, state, settings_);
  if (jumps.clock || jumps.estimate) {
    jumped_at_ns_ = jumps.estimate ? state.stamp_ns : 0;
    before_jump_ns_ = jumps.estimate ? before.stamp_ns : 0;
    scan_ns_.reset();
  }
  return jumps;
}

bool InputWatch::IsObsolete(TimeNs scan_ns) const {
  // A scan that was on its way when the clock went back is stamped ahead of the present.
  const bool is_from_old_clock = before_jump_ns_ > now_ns_ && scan_ns > now_ns_ + kStateTimeoutNs &&
                                 scan_ns <= before_jump_ns_ + kMaxScanLeadNs;
  return scan_ns < jumped_at_ns_ || is_from_old_clock;
}

void InputWatch::NoteScan(TimeNs stamp_ns) {
  heard_ = true;
  // A stamp from far ahead is wrong, or from before the clock went back.
  if (state_ && stamp_ns > state_->stamp_ns + kMaxScanLeadNs) {
    sensor_ = Sensor::kAheadOfState;
    return;
  }
  sensor_ = Sensor::kInStep;
  if (state_) {
    now_ns_ = std::max(now_ns_, stamp_ns);
    if (scan_ns_ && *scan_ns_ <= now_ns_) stamp_ns = std::max(stamp_ns, *scan_ns_);
  }
  scan_ns_ = stamp_ns;
}

std::optional<Reason> InputWatch::FindStaleState() const {
  if (!state_) return Reason{Cause::kNoState, "no state has come from the vehicle yet"};
  const TimeNs age_ns = now_ns_ - state_->stamp_ns;
  if (age_ns <= kStateTimeoutNs) return std::nullopt;
  return Reason{Cause::kNoState,
                absl::StrFormat("no state has come for %.1f s", ToSeconds(age_ns))};
}

std::optional<Reason> InputWatch::FindStaleScans(bool needs_sight, bool has_view) const {
  if (sensor_ == Sensor::kNeverHeard) {
    if (!needs_sight) return std::nullopt;
    return Reason{Cause::kNoScan, "no scan has come yet, and unseen space is avoided"};
  }
  const bool has_scan = scan_ns_ && has_view;
  if (scan_ns_ > now_ns_ + kMaxScanLeadNs || (!has_scan && sensor_ == Sensor::kAheadOfState)) {
    return Reason{
        Cause::kNoScan,
        "the scans' stamps are over 2 s ahead of the state's: both must come from one clock"};
  }
  if (!has_scan) return Reason{Cause::kNoScan, "no scan has come since the scans were dropped"};
  const double age_s = ToSeconds(now_ns_ - *scan_ns_);
  if (age_s <= settings_.scan_timeout_s) return std::nullopt;
  return Reason{Cause::kNoScan,
                absl::StrFormat("no scan has come for %.1f s, and the limit is %.1f s", age_s,
                                settings_.scan_timeout_s)};
}

}  // namespace spanwise
