#include "client/autopilot/wire/mavlink.h"

#include <bit>

namespace spanwise::mavlink {
namespace {

static_assert(std::endian::native == std::endian::little, "Fields are copied as they are");

constexpr char kVersion1 = '\xFE';
constexpr char kVersion2 = '\xFD';
constexpr std::uint8_t kSignedFlag = 1;
constexpr std::size_t kSignatureBytes = 13;

bool StartsFrame(char byte) { return byte == kVersion1 || byte == kVersion2; }

// The digest of a message's definition, which is part of its checksum.
std::optional<std::uint8_t> CrcExtra(Id id) {
  switch (id) {
    case Id::kHeartbeat:
      return 50;
    case Id::kSysStatus:
      return 124;
    case Id::kParamRequestRead:
      return 214;
    case Id::kParamValue:
      return 220;
    case Id::kAttitudeQuaternion:
      return 246;
    case Id::kLocalPositionNed:
      return 185;
    case Id::kMissionRequestList:
      return 132;
    case Id::kMissionCount:
      return 221;
    case Id::kMissionAck:
      return 153;
    case Id::kMissionRequestInt:
      return 196;
    case Id::kMissionItemInt:
      return 38;
    case Id::kCommandLong:
      return 152;
    case Id::kSetPositionTargetLocalNed:
      return 143;
    case Id::kTimesync:
      return 34;
    case Id::kHomePosition:
      return 104;
    case Id::kExtendedSysState:
      return 130;
    case Id::kOdometry:
      return 91;
  }
  return std::nullopt;
}

// CRC-16/MCRF4XX of all that follows the start byte, as it stands on the wire.
std::string Checksum(std::string_view header_and_payload, std::uint8_t extra) {
  std::uint16_t crc = 0xFFFF;
  const auto add = [&crc](std::uint8_t byte) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ ((crc & 1) != 0 ? 0x8408 : 0);
  };
  for (const char byte : header_and_payload.substr(1)) add(byte);
  add(extra);
  return Payload(crc);
}

}  // namespace

std::string Encode(Frame frame, std::uint8_t sequence) {
  while (frame.payload.size() > 1 && frame.payload.back() == 0) frame.payload.pop_back();
  const std::string bytes = Payload(kVersion2, static_cast<std::uint8_t>(frame.payload.size()),
                                    std::uint16_t{0}, sequence, frame.system, frame.component) +
                            Payload(frame.id).substr(0, 3) + frame.payload;
  return bytes + Checksum(bytes, CrcExtra(frame.id).value_or(0));
}

void Parser::Feed(std::string_view bytes) {
  buffer_.erase(0, at_);
  at_ = 0;
  buffer_ += bytes;
}

std::optional<Frame> Parser::Next() {
  for (; at_ < buffer_.size(); ++at_) {
    const std::string_view rest = std::string_view(buffer_).substr(at_);
    if (!StartsFrame(rest[0])) continue;
    const bool is_version2 = rest[0] == kVersion2;
    const std::size_t header = is_version2 ? 10 : 6;
    if (rest.size() < header) break;
    const auto byte = [&rest](std::size_t index) { return static_cast<std::uint8_t>(rest[index]); };
    const std::uint8_t flags = is_version2 ? byte(2) : 0;
    if (flags > kSignedFlag) continue;
    const std::size_t checked = header + byte(1);
    const std::size_t size = checked + 2 + (flags == kSignedFlag ? kSignatureBytes : 0);
    if (rest.size() < size) break;

    const auto id = static_cast<Id>(is_version2 ? byte(7) | byte(8) << 8 | byte(9) << 16 : byte(5));
    const std::optional<std::uint8_t> extra = CrcExtra(id);
    if (!extra) {
      // Its checksum cannot be tested, so its length is believed only if a frame could follow it.
      if (rest.size() == size || StartsFrame(rest[size])) at_ += size - 1;
    } else if (rest.substr(checked, 2) == Checksum(rest.substr(0, checked), *extra)) {
      at_ += size;
      return Frame{id, byte(is_version2 ? 5 : 3), byte(is_version2 ? 6 : 4),
                   std::string(rest.substr(header, byte(1)))};
    }
  }
  return std::nullopt;
}

}  // namespace spanwise::mavlink
