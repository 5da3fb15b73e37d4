#include "formats/recording/mcap/writer.h"

#include <zstd.h>

#include <algorithm>
#include <utility>

namespace spanwise::mcap {
namespace {

constexpr int kCompressionLevel = 1;  // The recorder shares its processor with the planner.

std::string Prefix(Opcode opcode, std::uint64_t length) {
  return Encode(static_cast<std::uint8_t>(opcode), length);
}

template <typename... Fields>
std::string Record(Opcode opcode, const Fields&... fields) {
  const std::string content = Encode(fields...);
  return Prefix(opcode, content.size()) + content;
}

// Appends a record whose last field is bare bytes.
void AppendRecord(Opcode opcode, const std::string& fields, std::string_view bytes,
                  std::string& out) {
  out.append(Prefix(opcode, fields.size() + bytes.size())).append(fields).append(bytes);
}

template <typename Map>
std::string EncodeMap(const Map& map) {
  std::string entries;
  for (const auto& [key, value] : map) entries += Encode(key, value);
  return entries;
}

}  // namespace

Writer::Writer(Sink sink, std::string_view library)
    : sink_(std::move(sink)),
      preamble_(std::string(kMagic) + Record(Opcode::kHeader, "", library)) {}

std::uint16_t Writer::AddChannel(const Channel& channel, std::string_view schema) {
  const auto [known, is_new] = schema_ids_.try_emplace(channel.type_name, schema_ids_.size() + 1);
  if (is_new) {
    const std::string record =
        Record(Opcode::kSchema, known->second, channel.type_name, "protobuf", schema);
    preamble_ += record;
    schema_records_ += record;
  }
  const auto id = static_cast<std::uint16_t>(sequences_.size());
  sequences_.push_back(0);
  const std::string record = Record(Opcode::kChannel, id, known->second, channel.topic, "protobuf",
                                    EncodeMap(channel.metadata));
  preamble_ += record;
  channel_records_ += record;
  return id;
}

void Writer::Add(std::uint16_t channel_id, const Message& message) {
  const std::uint64_t time_ns = message.log_time_ns;
  chunk_.indexes[channel_id] += Encode(time_ns, std::uint64_t{chunk_.records.size()});
  AppendRecord(Opcode::kMessage, Encode(channel_id, ++sequences_[channel_id], time_ns, time_ns),
               message.data, chunk_.records);
  chunk_.tally.start_ns = std::min(chunk_.tally.start_ns, time_ns);
  chunk_.tally.end_ns = std::max(chunk_.tally.end_ns, time_ns);
  ++chunk_.tally.counts[channel_id];
}

absl::Status Writer::Flush() {
  const Chunk chunk = std::exchange(chunk_, {});
  if (!preamble_.empty()) {
    if (absl::Status status = Emit(preamble_); !status.ok()) return status;
    preamble_.clear();
  }
  if (chunk.records.empty()) return absl::OkStatus();

  const std::uint64_t size = chunk.records.size();
  std::string packed(ZSTD_compressBound(size), '\0');
  const std::uint64_t packed_size =
      ZSTD_compress(packed.data(), packed.size(), chunk.records.data(), size, kCompressionLevel);
  if (ZSTD_isError(packed_size)) return absl::InternalError(ZSTD_getErrorName(packed_size));
  packed.resize(packed_size);

  const Tally& added = chunk.tally;
  std::string bytes;
  AppendRecord(
      Opcode::kChunk,
      Encode(added.start_ns, added.end_ns, size, Crc32(chunk.records), "zstd", packed_size), packed,
      bytes);
  const std::uint64_t chunk_offset = offset_;
  const std::uint64_t chunk_length = bytes.size();
  std::map<std::uint16_t, std::uint64_t> index_offsets;
  for (const auto& [channel_id, entries] : chunk.indexes) {
    index_offsets[channel_id] = chunk_offset + bytes.size();
    bytes += Record(Opcode::kMessageIndex, channel_id, entries);
  }
  if (absl::Status status = Emit(bytes); !status.ok()) return status;

  chunk_index_records_ +=
      Record(Opcode::kChunkIndex, added.start_ns, added.end_ns, chunk_offset, chunk_length,
             EncodeMap(index_offsets), bytes.size() - chunk_length, "zstd", packed_size, size);
  ++chunk_count_;
  tally_.start_ns = std::min(tally_.start_ns, added.start_ns);
  tally_.end_ns = std::max(tally_.end_ns, added.end_ns);
  for (const auto& [channel_id, count] : added.counts) tally_.counts[channel_id] += count;
  return absl::OkStatus();
}

absl::Status Writer::Finish() {
  const std::string data_end = preamble_ + Record(Opcode::kDataEnd, Crc32(preamble_, crc_));
  const std::uint64_t summary_start = offset_ + data_end.size();

  std::string summary;
  std::string group_offsets;
  const auto add_group = [&](Opcode opcode, const std::string& records) {
    if (records.empty()) return;
    group_offsets += Record(Opcode::kSummaryOffset, static_cast<std::uint8_t>(opcode),
                            summary_start + summary.size(), std::uint64_t{records.size()});
    summary += records;
  };
  add_group(Opcode::kSchema, schema_records_);
  add_group(Opcode::kChannel, channel_records_);
  add_group(Opcode::kChunkIndex, chunk_index_records_);
  add_group(Opcode::kStatistics, StatisticsRecord());

  const std::string footer = Encode(summary_start, summary_start + summary.size());
  summary += group_offsets + Prefix(Opcode::kFooter, footer.size() + sizeof(crc_)) + footer;
  return Emit(data_end + summary + Encode(Crc32(summary)) + std::string(kMagic));
}

absl::Status Writer::Emit(std::string_view bytes) {
  if (absl::Status status = sink_(bytes); !status.ok()) return status;
  offset_ += bytes.size();
  crc_ = Crc32(bytes, crc_);
  return absl::OkStatus();
}

std::string Writer::StatisticsRecord() const {
  std::uint64_t messages = 0;
  for (const auto& [channel_id, count] : tally_.counts) messages += count;
  const std::uint32_t attachments = 0;
  const std::uint32_t metadata = 0;
  return Record(Opcode::kStatistics, messages, static_cast<std::uint16_t>(schema_ids_.size()),
                static_cast<std::uint32_t>(sequences_.size()), attachments, metadata, chunk_count_,
                std::min(tally_.start_ns, tally_.end_ns), tally_.end_ns, EncodeMap(tally_.counts));
}

}  // namespace spanwise::mcap
