// The control loop between an autopilot and the link to the planner.
#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <thread>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "client/autopilot/authority.h"
#include "client/autopilot/autopilot.h"
#include "client/autopilot/drag.h"
#include "client/autopilot/guidance.h"
#include "client/autopilot/wire/port.h"
#include "spanwise/link.h"

namespace spanwise::autopilot {

struct BridgeOptions {
  Frames frames;
  int system_id = 0;
  double rate_hz = 50;             // Of setpoints.
  bool leaves_drag_alone = false;  // Otherwise PX4 is told to lean against it.
};

struct BridgeStatus {
  Authority::State state = Authority::State::kUnsure;
  std::optional<Report> report;
  std::optional<AutopilotSetup> setup;
  bool has_position = false;
  bool moving = false;
  std::uint32_t resets = 0;
  std::optional<ResetSize> reset_size;
  int leaps = 0;  // As Estimate counts them.
  int reboots = 0;
  int lockouts = 0;

  // How often something has happened after which no route may be flown unasked.
  int surprises() const { return reboots + lockouts; }
};

// What the bridge needs to be told before it may take control.
struct Clearance {
  Settings settings;  // As the server has them.
  Geofence fence;
  bool setup_is_sound = false;
  // The route has been stopped after this many surprises. A further one voids the clearance.
  int surprises = 0;
  bool resumed = false;  // An operator has lifted that stop.
};

// Runs on a thread of its own, which waits for neither the server nor the terminal.
class Bridge {
 public:
  Bridge(const BridgeOptions& options, Port& port, Link& link);

  BridgeStatus status() const;
  void SetClearance(Clearance clearance);

 private:
  void Run(const std::stop_token& stop);
  void Listen();
  void Tick(TimeNs now_ns);
  std::optional<std::string> NextSetpoint(const std::optional<Report>& report, TimeNs now_ns);

  const TimeNs period_ns_;
  const bool leaves_drag_alone_;
  Port& port_;
  Link& link_;
  mavlink::Parser parser_;
  Autopilot autopilot_;
  Authority authority_;
  Guidance guidance_;
  DragEstimate drag_;
  TimeNs sent_stamp_ns_ = 0;
  mutable absl::Mutex mutex_;
  BridgeStatus status_ ABSL_GUARDED_BY(mutex_);
  Clearance clearance_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace spanwise::autopilot
