// The control loop between an autopilot and the link to the planner.
#pragma once

#include <mutex>
#include <stop_token>
#include <string>
#include <thread>

#include "client/autopilot/autopilot.h"
#include "client/autopilot/guidance.h"
#include "client/autopilot/port.h"
#include "spanwise/link.h"

namespace spanwise::autopilot {

struct BridgeOptions {
  Frames frames;
  int system_id = 0;
  double rate_hz = 50;  // Of setpoints.
};

struct BridgeStatus {
  std::string text;  // Who flies, and why.
  bool moving = false;
  std::uint32_t resets = 0;
  int leaps = 0;  // As Estimate counts them.
  int reboots = 0;
  // Control had been handed over before the bridge started, so perhaps not to it.
  bool found_in_control = false;

  // How often something has happened that no route may be flown on from unasked.
  int surprises() const { return reboots + (found_in_control ? 1 : 0); }
};

// Runs on a thread of its own, which waits for neither the server nor the terminal.
class Bridge {
 public:
  Bridge(const BridgeOptions& options, const Settings& settings, Port& port, Link& link);

  BridgeStatus status() const;

  // The autopilot is given no trajectory to fly until the caller has dealt with every surprise.
  void Acknowledge(int surprises);

 private:
  void Run(const std::stop_token& stop);
  void Listen();
  void Tick(TimeNs now_ns);

  const TimeNs period_ns_;
  Port& port_;
  Link& link_;
  mavlink::Parser parser_;
  Autopilot autopilot_;
  Guidance guidance_;
  Odometry sent_;
  bool heard_lately_ = false;
  std::optional<bool> found_in_control_;  // Known from the first heartbeat on.
  mutable std::mutex mutex_;
  BridgeStatus status_;
  int acknowledged_ = 0;
  std::jthread thread_;
};

}  // namespace spanwise::autopilot
