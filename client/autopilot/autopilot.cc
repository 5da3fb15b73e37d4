#include "client/autopilot/autopilot.h"

#include <algorithm>
#include <array>

namespace spanwise::autopilot {
namespace {

using mavlink::Id;
using mavlink::Message;
using mavlink::Payload;
using std::uint8_t;

// From MAVLink's common message set.
constexpr uint8_t kArduPilot = 3;
constexpr uint8_t kPx4 = 12;
// Quadrotor, coaxial, helicopter, 6, 8, 3, 12 and 10 rotors, and the generic multirotor.
// MAV_TYPE_GENERIC is left out, as it may be a plane.
constexpr std::array<uint8_t, 9> kMulticopterTypes = {2, 3, 4, 13, 14, 15, 29, 35, 43};
constexpr uint8_t kArmedFlag = 128;
constexpr uint8_t kStateStandby = 3;
constexpr uint8_t kStateActive = 4;
constexpr uint8_t kLandedStateUndefined = 0;
constexpr uint8_t kLandedStateOnGround = 1;
constexpr uint8_t kLandedStateInAir = 2;
constexpr std::uint16_t kSetMessageInterval = 511;
constexpr std::uint16_t kRequestMessage = 512;
// From each autopilot's own list of modes.
constexpr uint8_t kPx4Offboard = 6;
constexpr std::uint32_t kCopterGuided = 4;

constexpr TimeNs kHeartbeatPeriodNs = 1'000'000'000;
constexpr TimeNs kTimesyncPeriodNs = 100'000'000;
constexpr TimeNs kModePeriodNs = 200'000'000;
// Requests are repeated, as they may be lost, and a reboot forgets them.
constexpr TimeNs kRequestPeriodNs = 3'000'000'000;
constexpr TimeNs kHeartbeatTimeoutNs = 3'000'000'000;
// Requests for the set-up count as unanswered, so they wait for a link that works.
constexpr TimeNs kLinkWorksNs = 500'000'000;
constexpr std::size_t kEchoesAwaited = 32;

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

  bool armed() const { return (base_mode & kArmedFlag) != 0; }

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

Message CommandAbout(Id id, std::uint16_t command, float argument, mavlink::Target target) {
  return {Id::kCommandLong, Payload(static_cast<float>(id), argument, std::array<float, 5>{},
                                    command, target, uint8_t{0})};
}

}  // namespace

bool Autopilot::Take(const mavlink::Frame& frame, TimeNs now_ns) {
  const bool is_heartbeat = frame.id == Id::kHeartbeat && Heartbeat(frame).IsSupported();
  if (!heartbeat_) {
    if (!is_heartbeat || (target_.system != 0 && frame.system != target_.system)) return false;
    target_ = {frame.system, frame.component};
  }
  if (frame.system != target_.system || frame.component != target_.component) return false;
  if (is_heartbeat) TakeHeartbeat(frame, now_ns);
  if (frame.id == Id::kExtendedSysState) landed_state_ = frame.Field<uint8_t>(1);
  if (frame.id == Id::kTimesync) TakeEcho(frame.Field<TimeNs>(8));
  if (setup_) setup_->Take(frame);
  const int earlier_reboots = reboots();
  if (const auto ned = estimate_.Take(frame, now_ns)) odometry_ = frames_.ToWorld(*ned);
  if (reboots() != earlier_reboots) {
    landed_state_ = kLandedStateUndefined;
    next_request_ns_ = now_ns;
    setup_.reset();
  }
  return true;
}

void Autopilot::TakeHeartbeat(const mavlink::Frame& frame, TimeNs now_ns) {
  const Heartbeat heartbeat(frame);
  firmware_ = heartbeat.autopilot == kPx4 ? Firmware::kPx4 : Firmware::kArduPilot;
  if (!setup_) {
    setup_.emplace(firmware_, target_);
  } else if (heartbeat.armed() && heartbeat_ && !Heartbeat(*heartbeat_).armed()) {
    setup_->RereadFence();
  }
  heartbeat_ = frame;
  heartbeat_ns_ = now_ns;
  mode_as_of_ns_ = delivered_ns_;  // It came after that echo, so it was made after the question.
}

// A router also passes on the answers to other programs, whose times are not among ours.
void Autopilot::TakeEcho(TimeNs sent_ns) {
  if (std::ranges::find(asked_ns_, sent_ns) != asked_ns_.end())
    delivered_ns_ = std::max(delivered_ns_, sent_ns);
}

std::optional<Report> Autopilot::report(TimeNs now_ns) const {
  if (!heartbeat_) return std::nullopt;
  const Heartbeat heartbeat(*heartbeat_);
  const bool is_px4 = firmware_ == Firmware::kPx4;
  Report report{
      .firmware = firmware_,
      .armed = heartbeat.armed(),
      .landed = landed_state_ == kLandedStateUndefined ? heartbeat.system_status <= kStateStandby
                                                       : landed_state_ == kLandedStateOnGround,
      .mode_as_of_ns = mode_as_of_ns_,
      .delivered_ns = delivered_ns_,
      .position_ns = odometry_ ? odometry_->stamp_ns : 0,
      .heard_lately = now_ns - std::min(heartbeat_ns_, delivered_ns_) < kHeartbeatTimeoutNs,
      .reboots = reboots()};
  report.airborne = !report.landed && (is_px4 || landed_state_ <= kLandedStateInAir);
  if (is_px4 ? (heartbeat.custom_mode >> 16 & 0xFF) == kPx4Offboard
             : heartbeat.custom_mode == kCopterGuided) {
    report.mode = Mode::kExternal;
  } else if (heartbeat.system_status > kStateActive) {
    report.mode = Mode::kFailsafe;
  }
  if (setup_) {
    report.setpoint_timeout_s =
        ValueOr(setup_->parameters(), Quantity::kSetpointTimeout, report.setpoint_timeout_s);
  }
  return report;
}

std::vector<std::string> Autopilot::Speak(TimeNs now_ns) {
  constexpr uint8_t kTypeOnboardController = 18;
  constexpr uint8_t kNoAutopilot = 8;
  constexpr uint8_t kProtocolVersion = 3;
  std::vector<Message> messages;
  if (IsDue(now_ns, kHeartbeatPeriodNs, next_heartbeat_ns_)) {
    messages.push_back(
        {Id::kHeartbeat, Payload(std::uint32_t{0}, kTypeOnboardController, kNoAutopilot, uint8_t{0},
                                 kStateActive, kProtocolVersion)});
  }
  if (heartbeat_ && IsDue(now_ns, kTimesyncPeriodNs, next_timesync_ns_)) {
    messages.push_back({Id::kTimesync, Payload(TimeNs{0}, now_ns, target_)});
    asked_ns_.push_back(now_ns);
    if (asked_ns_.size() > kEchoesAwaited) asked_ns_.pop_front();
  }
  // PX4 refuses a rate for its heartbeat, which would tell of a new mode up to a second late.
  if (heartbeat_ && firmware_ == Firmware::kPx4 &&
      IsDue(now_ns, kModePeriodNs, next_mode_request_ns_))
    messages.push_back(CommandAbout(Id::kHeartbeat, kRequestMessage, 0, target_));
  if (heartbeat_ && IsDue(now_ns, kRequestPeriodNs, next_request_ns_)) RequestStreams(messages);
  if (setup_ && now_ns - delivered_ns_ < kLinkWorksNs) setup_->Ask(now_ns, messages);

  std::vector<std::string> frames;
  frames.reserve(messages.size());
  for (Message& message : messages) frames.push_back(Encode(std::move(message)));
  return frames;
}

std::string Autopilot::Encode(Message message) {
  const uint8_t system = target_.system == 0 ? 1 : target_.system;
  return mavlink::Encode(
      {message.id, system, mavlink::kOnboardComputer, std::move(message.payload)}, sequence_++);
}

std::string Autopilot::EncodeSetpoint(const Setpoint& world, const Geofence& fence, TimeNs now_ns) {
  constexpr std::uint16_t kIgnoreNothing = 0;
  constexpr std::uint16_t kIgnorePosition = 0b111;
  constexpr uint8_t kFrameLocalNed = 1;
  constexpr double kFenceDoubtM = 0.3;  // Of where its fence lies, as home wanders.
  const bool is_dropped = firmware_ == Firmware::kArduPilot &&
                          !fence.Allows({world.position, world.position}, kFenceDoubtM);
  const Setpoint ned = frames_.ToNed(world);
  return Encode(
      {Id::kSetPositionTargetLocalNed,
       Payload(static_cast<std::uint32_t>(now_ns / 1'000'000)) + FloatFields(ned.position) +
           FloatFields(ned.velocity) + FloatFields(ned.acceleration) +
           Payload(static_cast<float>(ned.yaw_rad), static_cast<float>(ned.yaw_rate_rad_s),
                   is_dropped ? kIgnorePosition : kIgnoreNothing, target_, kFrameLocalNed)});
}

void Autopilot::RequestStreams(std::vector<Message>& messages) const {
  const auto request = [&](Id id, float rate_hz) {
    messages.push_back(CommandAbout(id, kSetMessageInterval, 1e6F / rate_hz, target_));
  };
  request(Id::kExtendedSysState, 5);
  request(Id::kHomePosition, 1);
  if (firmware_ == Firmware::kPx4) {
    request(Id::kOdometry, 30);
  } else {
    request(Id::kHeartbeat, 5);
    request(Id::kSysStatus, 2);
    request(Id::kAttitudeQuaternion, 30);
    request(Id::kLocalPositionNed, 30);
  }
}

}  // namespace spanwise::autopilot
