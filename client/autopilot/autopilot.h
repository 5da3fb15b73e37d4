// Our side of the conversation with one PX4 or ArduPilot autopilot. It has no socket and no clock.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/autopilot/estimate.h"
#include "client/autopilot/frames.h"
#include "client/autopilot/mavlink.h"

namespace spanwise::autopilot {

// What the autopilot last said about who flies the vehicle.
struct Control {
  // It is armed, airborne, and in PX4's offboard mode or ArduPilot's guided mode.
  bool handed_over = false;
  // It is disarmed, or says that it has landed.
  bool grounded = false;
  // It is PX4, which enters offboard mode only while setpoints are already coming.
  bool needs_stream = false;
  bool heard_lately = false;
  std::string text = "no heartbeat from a PX4 or ArduPilot multicopter";
};

// The only command that it ever sends asks for a message's rate. It cannot arm or change the mode.
class Autopilot {
 public:
  // With a `system_id` of 0, it joins the first autopilot that it hears.
  Autopilot(Frames frames, int system_id) : frames_(std::move(frames)), system_(system_id) {}

  // Whether the frame came from the autopilot.
  bool Take(const mavlink::Frame& frame, TimeNs now_ns);

  // The frames to send now: the setpoint, if there is one, and whatever else is due.
  std::vector<std::string> Speak(const std::optional<Setpoint>& setpoint, TimeNs now_ns);

  Control control(TimeNs now_ns) const;
  // The latest, in the world frame.
  const std::optional<Odometry>& odometry() const { return odometry_; }
  int leaps() const { return estimate_.leaps(); }
  int reboots() const { return estimate_.reboots(); }

 private:
  std::string Encode(mavlink::Id id, std::string payload);
  std::string EncodeSetpoint(const Setpoint& world, TimeNs now_ns);
  void RequestMessages(std::vector<std::string>& frames);

  Frames frames_;
  std::uint8_t system_;
  std::uint8_t component_ = 0;
  std::uint8_t sequence_ = 0;
  std::optional<mavlink::Frame> heartbeat_;
  TimeNs heartbeat_ns_ = 0;
  std::uint8_t landed_state_ = 0;
  Estimate estimate_;
  std::optional<Odometry> odometry_;
  TimeNs next_heartbeat_ns_ = 0;
  TimeNs next_timesync_ns_ = 0;
  TimeNs next_request_ns_ = 0;
};

}  // namespace spanwise::autopilot
