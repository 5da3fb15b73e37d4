// MAVLink's framing, for the few messages that joining an autopilot takes.
// Debian packages no MAVLink library. The tests hold this one against node-mavlink.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace spanwise::mavlink {

enum class Id : std::uint32_t {
  kHeartbeat = 0,
  kSysStatus = 1,
  kParamRequestRead = 20,
  kParamValue = 22,
  kAttitudeQuaternion = 31,
  kLocalPositionNed = 32,
  kMissionRequestList = 43,
  kMissionCount = 44,
  kMissionAck = 47,
  kMissionRequestInt = 51,
  kMissionItemInt = 73,
  kCommandLong = 76,
  kSetPositionTargetLocalNed = 84,
  kTimesync = 111,
  kHomePosition = 242,
  kExtendedSysState = 245,
  kOdometry = 331,
};

// Whom a message is for.
struct Target {
  std::uint8_t system = 0;
  std::uint8_t component = 0;
};

// Our own component id: MAV_COMP_ID_ONBOARD_COMPUTER.
inline constexpr std::uint8_t kOnboardComputer = 191;

// A message to send, before it is given a sender and a sequence number.
struct Message {
  Id id = Id::kHeartbeat;
  std::string payload;
};

struct Frame {
  Id id = Id::kHeartbeat;
  std::uint8_t system = 0;  // The sender.
  std::uint8_t component = 0;
  std::string payload;

  // The field at a byte offset. MAVLink 2 leaves trailing zeros out, so one past the end is zero.
  template <typename T>
  T Field(std::size_t offset) const {
    T value{};
    if (offset < payload.size())
      payload.copy(reinterpret_cast<char*>(&value), sizeof value, offset);
    return value;
  }
};

// A payload from its fields in wire order, each with its exact type.
template <typename... Fields>
std::string Payload(Fields... fields) {
  return (std::string(reinterpret_cast<const char*>(&fields), sizeof fields) + ...);
}

// An unsigned MAVLink 2 frame.
std::string Encode(Frame frame, std::uint8_t sequence);

// Finds frames of MAVLink 1 and 2 in a stream with noise in it. Signatures are not checked.
class Parser {
 public:
  void Feed(std::string_view bytes);
  // The next whole frame that has a known Id and the right checksum.
  std::optional<Frame> Next();

 private:
  std::string buffer_;
  std::size_t at_ = 0;
};

}  // namespace spanwise::mavlink
