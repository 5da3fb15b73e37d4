// The parts of the MCAP container (https://mcap.dev/spec) that its reader and its writer share.
#pragma once

#include <zlib.h>

#include <concepts>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace spanwise::mcap {

inline constexpr std::string_view kMagic = "\x89MCAP0\r\n";

// A record starts with its opcode and the length of its content.
inline constexpr std::size_t kRecordPrefixBytes = 9;

enum class Opcode : std::uint8_t {
  kHeader = 0x01,
  kFooter = 0x02,
  kSchema = 0x03,
  kChannel = 0x04,
  kMessage = 0x05,
  kChunk = 0x06,
  kMessageIndex = 0x07,
  kChunkIndex = 0x08,
  kStatistics = 0x0b,
  kSummaryOffset = 0x0e,
  kDataEnd = 0x0f,
};

// A stream of protobuf messages of one type.
struct Channel {
  std::string topic;
  std::string type_name;  // Such as "foxglove.PointCloud".
  std::map<std::string, std::string> metadata;
};

struct Message {
  std::uint64_t log_time_ns = 0;
  std::string_view data;
};

// Extends the checksum `crc` over `bytes`.
inline std::uint32_t Crc32(std::string_view bytes, std::uint32_t crc = 0) {
  return bytes.empty() ? crc
                       : crc32_z(crc, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

// Appends a little-endian integer.
template <std::unsigned_integral T>
void Append(T value, std::string& out) {
  for (std::size_t i = 0; i < sizeof(T); ++i) out.push_back(static_cast<char>(value >> (8 * i)));
}

// Appends a string, an array or a map, behind its length in bytes.
inline void Append(std::string_view bytes, std::string& out) {
  Append(static_cast<std::uint32_t>(bytes.size()), out);
  out.append(bytes);
}

template <typename... Fields>
std::string Encode(const Fields&... fields) {
  std::string out;
  (Append(fields, out), ...);
  return out;
}

// Reads fields in turn. Past the end it gives zeros and empty strings, and ok() turns false.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  std::string_view Bytes(std::uint64_t count) {
    if (count > rest_.size()) {
      ok_ = false;
      return rest_ = {};
    }
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return bytes;
  }
  template <std::unsigned_integral T>
  T Integer() {
    std::uint64_t value = 0;
    int shift = 0;
    for (const char byte : Bytes(sizeof(T))) {
      value |= std::uint64_t{static_cast<std::uint8_t>(byte)} << shift;
      shift += 8;
    }
    return static_cast<T>(value);
  }
  std::string_view String() { return Bytes(Integer<std::uint32_t>()); }

  std::string_view rest() const { return rest_; }
  bool ok() const { return ok_; }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace spanwise::mcap
