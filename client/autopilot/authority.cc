#include "client/autopilot/authority.h"

#include <algorithm>

namespace spanwise::autopilot {
namespace {

// A setpoint may take this much longer to arrive than the one before it.
constexpr double kTransitMarginS = 0.2;
// ArduPilot only hovers when it times out, so a short timeout is no reason to give up sooner.
constexpr double kMinArduPilotTimeoutS = 1;

}  // namespace

Authority::State Authority::Step(const std::optional<Report>& report, Own own, TimeNs now_ns) {
  if (!report || HasLostTouch(*report, own, now_ns)) {
    state_ = State::kUnsure;
    lost_touch_ns_ = now_ns;
  } else if (report->mode_as_of_ns >= lost_touch_ns_) {
    const State next = Follow(*report, own);
    if (next == State::kLockedOut && state_ != next) ++lockouts_;
    state_ = next;
  }
  if (report) {
    firmware_ = report->firmware;
    reboots_ = report->reboots;
  }
  // An earlier run of this program may have sent one just before the first step.
  if (MaySend() || !stepped_ns_) sent_ns_ = now_ns;
  stepped_ns_ = now_ns;
  return state_;
}

bool Authority::MaySend() const {
  return state_ == State::kInControl || (state_ == State::kOffering && firmware_ == Firmware::kPx4);
}

bool Authority::HasLostTouch(const Report& report, Own own, TimeNs now_ns) const {
  const bool is_px4 = report.firmware == Firmware::kPx4;
  const double timeout_s = std::max(report.setpoint_timeout_s, is_px4 ? 0 : kMinArduPilotTimeoutS);
  const TimeNs cutoff_ns = now_ns - ToNanos(timeout_s - kTransitMarginS);
  if (!stepped_ns_ || *stepped_ns_ < cutoff_ns || report.reboots != reboots_) return true;
  const bool may_have_timed_out = report.delivered_ns < cutoff_ns;
  // An autopilot keeps to its last setpoint for a while, so we do not fall silent at speed, unless
  // a setpoint could end a failsafe.
  if (state_ == State::kInControl && own.moving) return is_px4 && may_have_timed_out;
  return may_have_timed_out || !report.heard_lately || report.position_ns < cutoff_ns;
}

Authority::State Authority::Follow(const Report& report, Own own) const {
  const bool is_px4 = report.firmware == Firmware::kPx4;
  const bool flies = report.armed && report.airborne;
  if (report.armed && report.mode == Mode::kFailsafe) return State::kLockedOut;
  if (report.mode == Mode::kExternal && flies) {
    const bool asked =
        state_ == State::kOffering || (state_ == State::kLockedOut && own.invited && !is_px4);
    return state_ == State::kInControl || (asked && own.ready) ? State::kInControl
                                                               : State::kLockedOut;
  }
  if (!own.ready) return State::kWaiting;
  if (!is_px4) {
    // A guided take-off or landing that began without us is a ground station's, and no hand-over.
    const bool is_known = state_ == State::kOffering || state_ == State::kInControl;
    return report.armed && report.mode == Mode::kExternal && !is_known ? State::kWaiting
                                                                       : State::kOffering;
  }
  // On the ground, a setpoint could make PX4 take off. And until our last one has expired, the
  // pilot can select offboard mode, whose failsafe could then begin before we hear of either.
  const bool has_expired =
      report.mode_as_of_ns >= sent_ns_ + ToNanos(report.setpoint_timeout_s + kTransitMarginS);
  return flies && (MaySend() || has_expired) ? State::kOffering : State::kWaiting;
}

}  // namespace spanwise::autopilot
