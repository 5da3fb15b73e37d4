// Our side of the conversation with one PX4 or ArduPilot autopilot. It has no socket and no clock.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "client/autopilot/authority.h"
#include "client/autopilot/estimate.h"
#include "client/autopilot/frames.h"
#include "client/autopilot/setup/geofence.h"
#include "client/autopilot/setup/setup.h"
#include "client/autopilot/wire/mavlink.h"

namespace spanwise::autopilot {

// Besides setpoints, it only ever asks for messages, parameters and the fence. It cannot arm,
// change the mode or set a parameter.
class Autopilot {
 public:
  // With a `system_id` of 0, it joins the first autopilot that it hears.
  Autopilot(Frames frames, int system_id)
      : frames_(std::move(frames)), target_{static_cast<std::uint8_t>(system_id)} {}

  // Whether the frame came from the autopilot.
  bool Take(const mavlink::Frame& frame, TimeNs now_ns);

  // The frame for a setpoint. ArduPilot drops a position outside its fence and flies on as before,
  // so there it is sent the velocity and the acceleration alone.
  std::string EncodeSetpoint(const Setpoint& world, const Geofence& fence, TimeNs now_ns);
  // The other frames that are due.
  std::vector<std::string> Speak(TimeNs now_ns);

  // Nothing before the first heartbeat.
  std::optional<Report> report(TimeNs now_ns) const;
  // Nothing until it has been read, which starts again after a reboot.
  std::optional<AutopilotSetup> setup() const { return setup_ ? setup_->setup() : std::nullopt; }
  // The latest, in the world frame.
  const std::optional<Odometry>& odometry() const { return odometry_; }
  const std::optional<ResetSize>& reset_size() const { return estimate_.reset_size(); }
  int leaps() const { return estimate_.leaps(); }
  int reboots() const { return estimate_.reboots(); }

 private:
  void TakeHeartbeat(const mavlink::Frame& frame, TimeNs now_ns);
  void TakeEcho(TimeNs sent_ns);
  std::string Encode(mavlink::Message message);
  void RequestStreams(std::vector<mavlink::Message>& messages) const;

  Frames frames_;
  mavlink::Target target_;
  Firmware firmware_ = Firmware::kPx4;
  std::uint8_t sequence_ = 0;
  std::optional<mavlink::Frame> heartbeat_;
  TimeNs heartbeat_ns_ = 0;
  // The autopilot echoes the time in each TIMESYNC, which is our receipt for all sent before it.
  std::deque<TimeNs> asked_ns_;
  TimeNs delivered_ns_ = 0;
  TimeNs mode_as_of_ns_ = 0;
  std::uint8_t landed_state_ = 0;
  Estimate estimate_;
  std::optional<Odometry> odometry_;
  std::optional<SetupReader> setup_;
  TimeNs next_heartbeat_ns_ = 0;
  TimeNs next_timesync_ns_ = 0;
  TimeNs next_mode_request_ns_ = 0;
  TimeNs next_request_ns_ = 0;
};

}  // namespace spanwise::autopilot
