// Decides who flies the vehicle, so that nothing we send takes it from the pilot or a failsafe.
#pragma once

#include <optional>

#include "client/autopilot/firmware.h"
#include "spanwise/geometry.h"

namespace spanwise::autopilot {

enum class Mode {
  kOther,     // Any that the pilot chose, but the external one.
  kFailsafe,  // Any but the external one, while the autopilot reports a failsafe.
  kExternal,  // PX4's offboard mode, or ArduPilot's guided mode.
};

// What the autopilot last said of itself, and how far that can be trusted.
struct Report {
  Firmware firmware = Firmware::kPx4;
  Mode mode = Mode::kOther;
  bool armed = false;
  bool landed = true;
  // Whether it could follow a setpoint. One would cut short a take-off or a landing that ArduPilot
  // flies in guided mode, so those do not count.
  bool airborne = false;
  // The mode is no older than this. A heartbeat's arrival proves nothing, as it may have queued.
  TimeNs mode_as_of_ns = 0;
  // What we sent at this time is known to have arrived.
  TimeNs delivered_ns = 0;
  TimeNs position_ns = 0;  // The stamp of the latest.
  // Heartbeats and answers have come in the last few seconds.
  bool heard_lately = false;
  // How long the autopilot waits for a setpoint before it acts by itself.
  double setpoint_timeout_s = 1;
  int reboots = 0;
};

// Control is taken only on seeing the pilot select the external mode, and is kept only while the
// autopilot cannot have given up on us. Being in that mode is not enough:
//
// - When setpoints stop, PX4 falls back to another mode but still intends offboard mode, and the
//   next setpoint takes the vehicle back, even from a landing. Yet it lets the pilot select
//   offboard mode only while setpoints come. So they go out only in a mode that the pilot is known
//   to have chosen since the last break in them.
// - ArduPilot stays in guided mode, where a ground station may by now be flying it.
//
//   any state ── a pause, an outage or a reboot ──▶ kUnsure ── a newer heartbeat ──▶ by the mode:
//
//   the pilot's mode     kOffering if a hand-over could be taken, and otherwise kWaiting
//   a failsafe           kLockedOut
//   the external mode    kInControl from kOffering or when invited, and otherwise kLockedOut
class Authority {
 public:
  enum class State {
    kUnsure,     // The mode is not known. Nothing is sent.
    kWaiting,    // Someone else flies, or nobody does. Nothing is sent.
    kOffering,   // The same, but the pilot may hand over. PX4 is sent its own position.
    kInControl,  // We fly.
    kLockedOut,  // Nothing is sent until the pilot selects a mode, or an operator invites us.
  };

  struct Own {
    bool ready = false;   // We could fly. Losing this does not end control, but bars taking it.
    bool moving = false;  // The last setpoint that we sent was not at rest.
    // An operator has asked us to fly since the lock-out began. That ends it in ArduPilot's guided
    // mode, in which an operator commands the vehicle anyway.
    bool invited = false;
  };

  // Call it just before each chance to send a setpoint. There is no report before a heartbeat.
  State Step(const std::optional<Report>& report, Own own, TimeNs now_ns);

  State state() const { return state_; }
  // Whether the last Step() allows a setpoint.
  bool MaySend() const;
  // How often kLockedOut has been entered.
  int lockouts() const { return lockouts_; }

 private:
  bool HasLostTouch(const Report& report, Own own, TimeNs now_ns) const;
  State Follow(const Report& report, Own own) const;

  State state_ = State::kUnsure;
  std::optional<TimeNs> stepped_ns_;
  TimeNs sent_ns_ = 0;  // No setpoint was sent later.
  TimeNs lost_touch_ns_ = 0;
  Firmware firmware_ = Firmware::kPx4;
  int reboots_ = 0;
  int lockouts_ = 0;
};

}  // namespace spanwise::autopilot
