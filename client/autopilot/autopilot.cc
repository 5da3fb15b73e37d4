#include "client/autopilot/autopilot.h"

#include <algorithm>
#include <array>

namespace spanwise::autopilot {
namespace {

using mavlink::Payload;
using std::uint8_t;

// From MAVLink's common message set.
constexpr uint8_t kArduPilot = 3;
constexpr uint8_t kPx4 = 12;
constexpr std::array<uint8_t, 8> kMulticopterTypes = {2, 3, 4, 13, 14, 15, 29, 35};
constexpr uint8_t kArmedFlag = 128;
constexpr uint8_t kStateStandby = 3;
constexpr uint8_t kStateActive = 4;
constexpr uint8_t kLandedStateUndefined = 0;
constexpr uint8_t kLandedStateOnGround = 1;
constexpr uint8_t kLandedStateInAir = 2;
constexpr uint8_t kOnboardComputer = 191;
// From each autopilot's own list of modes.
constexpr uint8_t kPx4Offboard = 6;
constexpr std::uint32_t kCopterGuided = 4;

constexpr TimeNs kHeartbeatPeriodNs = 1'000'000'000;
constexpr TimeNs kTimesyncPeriodNs = 200'000'000;
// Requests are repeated, as they may be lost, and a reboot forgets them.
constexpr TimeNs kRequestPeriodNs = 3'000'000'000;
constexpr TimeNs kHeartbeatTimeoutNs = 3'000'000'000;

struct Heartbeat {
  explicit Heartbeat(const mavlink::Frame& frame)
      : custom_mode(frame.Field<std::uint32_t>(0)),
        type(frame.Field<uint8_t>(4)),
        autopilot(frame.Field<uint8_t>(5)),
        base_mode(frame.Field<uint8_t>(6)),
        system_status(frame.Field<uint8_t>(7)) {}

  // A mode's number means something else on a plane or a rover.
  bool IsSupported() const {
    return (autopilot == kPx4 || autopilot == kArduPilot) &&
           std::find(kMulticopterTypes.begin(), kMulticopterTypes.end(), type) !=
               kMulticopterTypes.end();
  }

  std::uint32_t custom_mode;
  uint8_t type;
  uint8_t autopilot;
  uint8_t base_mode;
  uint8_t system_status;
};

bool IsDue(TimeNs now_ns, TimeNs period_ns, TimeNs& next_ns) {
  if (now_ns < next_ns) return false;
  next_ns = now_ns + period_ns;
  return true;
}

std::string FloatFields(const Vec3& vector) {
  const Eigen::Vector3f floats = vector.cast<float>();
  return Payload(floats.x(), floats.y(), floats.z());
}

}  // namespace

bool Autopilot::Take(const mavlink::Frame& frame, TimeNs now_ns) {
  const bool is_heartbeat = frame.id == mavlink::Id::kHeartbeat && Heartbeat(frame).IsSupported();
  if (!heartbeat_) {
    if (!is_heartbeat || (system_ != 0 && frame.system != system_)) return false;
    system_ = frame.system;
    component_ = frame.component;
  }
  if (frame.system != system_ || frame.component != component_) return false;
  if (is_heartbeat) {
    heartbeat_ = frame;
    heartbeat_ns_ = now_ns;
  }
  if (frame.id == mavlink::Id::kExtendedSysState) landed_state_ = frame.Field<uint8_t>(1);
  const int earlier_reboots = reboots();
  if (const auto ned = estimate_.Take(frame, now_ns)) odometry_ = frames_.ToWorld(*ned);
  if (reboots() != earlier_reboots) {
    if (heartbeat_) heartbeat_->payload.replace(0, 4, 4, '\0');  // The mode from before is void.
    landed_state_ = kLandedStateUndefined;
    next_request_ns_ = now_ns;
  }
  return true;
}

Control Autopilot::control(TimeNs now_ns) const {
  if (!heartbeat_) return {};
  const Heartbeat heartbeat(*heartbeat_);
  const bool is_px4 = heartbeat.autopilot == kPx4;
  const bool in_mode = is_px4 ? (heartbeat.custom_mode >> 16 & 0xFF) == kPx4Offboard
                              : heartbeat.custom_mode == kCopterGuided;
  // A setpoint would cut short a take-off or a landing that ArduPilot flies in guided mode.
  const bool airborne = landed_state_ == kLandedStateUndefined
                            ? heartbeat.system_status > kStateStandby
                            : landed_state_ == kLandedStateInAir;
  const bool armed = (heartbeat.base_mode & kArmedFlag) != 0;

  Control control{.handed_over = armed && airborne && in_mode,
                  .grounded = !armed || landed_state_ == kLandedStateOnGround,
                  .needs_stream = is_px4,
                  .heard_lately = now_ns - heartbeat_ns_ < kHeartbeatTimeoutNs,
                  .text = is_px4 ? "PX4 is " : "ArduPilot is "};
  if (!control.heard_lately) {
    control.text += "silent";
  } else if (!armed) {
    control.text += "disarmed";
  } else if (!airborne) {
    control.text += "on the ground, taking off or landing";
  } else {
    control.text +=
        std::string(in_mode ? "in " : "not in ") + (is_px4 ? "offboard mode" : "guided mode");
  }
  return control;
}

std::vector<std::string> Autopilot::Speak(const std::optional<Setpoint>& setpoint, TimeNs now_ns) {
  constexpr uint8_t kTypeOnboardController = 18;
  constexpr uint8_t kNoAutopilot = 8;
  constexpr uint8_t kProtocolVersion = 3;
  std::vector<std::string> frames;
  if (heartbeat_ && setpoint) frames.push_back(EncodeSetpoint(*setpoint, now_ns));
  if (IsDue(now_ns, kHeartbeatPeriodNs, next_heartbeat_ns_)) {
    frames.push_back(Encode(mavlink::Id::kHeartbeat,
                            Payload(std::uint32_t{0}, kTypeOnboardController, kNoAutopilot,
                                    uint8_t{0}, kStateActive, kProtocolVersion)));
  }
  if (heartbeat_ && IsDue(now_ns, kTimesyncPeriodNs, next_timesync_ns_)) {
    frames.push_back(
        Encode(mavlink::Id::kTimesync, Payload(TimeNs{0}, now_ns, system_, component_)));
  }
  if (heartbeat_ && IsDue(now_ns, kRequestPeriodNs, next_request_ns_)) RequestMessages(frames);
  return frames;
}

std::string Autopilot::Encode(mavlink::Id id, std::string payload) {
  const uint8_t system = system_ == 0 ? 1 : system_;
  return mavlink::Encode({id, system, kOnboardComputer, std::move(payload)}, sequence_++);
}

std::string Autopilot::EncodeSetpoint(const Setpoint& world, TimeNs now_ns) {
  constexpr std::uint16_t kIgnoreNothing = 0;
  constexpr uint8_t kFrameLocalNed = 1;
  const Setpoint ned = frames_.ToNed(world);
  return Encode(mavlink::Id::kSetPositionTargetLocalNed,
                Payload(static_cast<std::uint32_t>(now_ns / 1'000'000)) +
                    FloatFields(ned.position) + FloatFields(ned.velocity) +
                    FloatFields(ned.acceleration) +
                    Payload(static_cast<float>(ned.yaw_rad), static_cast<float>(ned.yaw_rate_rad_s),
                            kIgnoreNothing, system_, component_, kFrameLocalNed));
}

void Autopilot::RequestMessages(std::vector<std::string>& frames) {
  using mavlink::Id;
  constexpr std::uint16_t kSetMessageInterval = 511;
  const auto request = [&](Id id, float rate_hz) {
    frames.push_back(Encode(Id::kCommandLong,
                            Payload(static_cast<float>(id), 1e6F / rate_hz, std::array<float, 5>{},
                                    kSetMessageInterval, system_, component_, uint8_t{0})));
  };
  request(Id::kExtendedSysState, 5);
  if (heartbeat_ && Heartbeat(*heartbeat_).autopilot == kPx4) {
    request(Id::kOdometry, 30);
  } else {
    request(Id::kHeartbeat, 5);
    request(Id::kAttitudeQuaternion, 30);
    request(Id::kLocalPositionNed, 30);
  }
}

}  // namespace spanwise::autopilot
