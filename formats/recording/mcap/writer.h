// Writes an indexed MCAP file with zstd chunks and every checksum.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "formats/recording/mcap/format.h"

namespace spanwise::mcap {

inline constexpr std::size_t kMaxChannels = 65535;

// Appends all of the bytes to the file, or fails and appends none.
using Sink = std::function<absl::Status(std::string_view bytes)>;

// Messages gather in memory until Flush(). The file can be read up to the last Flush() even if
// Finish() is never called, and stays valid when a Flush() fails.
class Writer {
 public:
  Writer(Sink sink, std::string_view library);

  // `schema` is a serialised FileDescriptorSet, and is read only for a type's first channel.
  // There may be kMaxChannels.
  std::uint16_t AddChannel(const Channel& channel, std::string_view schema);

  void Add(std::uint16_t channel_id, const Message& message);

  // The size of the messages added since the last Flush().
  std::size_t pending_bytes() const { return chunk_.records.size(); }

  // Writes those messages as one chunk. If that fails they are lost, but the channels are not.
  absl::Status Flush();

  // Writes the index and the footer. Call Flush() first, and nothing afterwards.
  absl::Status Finish();

 private:
  // What a chunk, or the whole file, holds.
  struct Tally {
    std::uint64_t start_ns = std::numeric_limits<std::uint64_t>::max();
    std::uint64_t end_ns = 0;
    std::map<std::uint16_t, std::uint64_t> counts;
  };
  struct Chunk {
    std::string records;
    std::map<std::uint16_t, std::string> indexes;
    Tally tally;
  };

  absl::Status Emit(std::string_view bytes);
  std::string StatisticsRecord() const;

  Sink sink_;
  std::string preamble_;  // Records that must be in the file before the next chunk.
  Chunk chunk_;
  std::uint64_t offset_ = 0;
  std::uint32_t crc_ = 0;

  std::map<std::string, std::uint16_t> schema_ids_;
  std::vector<std::uint32_t> sequences_;  // The last number given out on each channel.
  std::string schema_records_;
  std::string channel_records_;
  std::string chunk_index_records_;
  std::uint32_t chunk_count_ = 0;
  Tally tally_;
};

}  // namespace spanwise::mcap
