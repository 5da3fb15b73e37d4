#include "formats/recording/mcap/reader.h"

#include <zstd.h>

#include <map>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"

namespace spanwise::mcap {
namespace {

// Several times the largest message that a server accepts.
constexpr std::uint64_t kMaxChunkBytes = std::uint64_t{1} << 30;

std::string ReadAt(std::istream& file, std::uint64_t offset, std::uint64_t count) {
  std::string bytes(count, '\0');
  file.clear();
  file.seekg(static_cast<std::streamoff>(offset));
  file.read(bytes.data(), static_cast<std::streamsize>(count));
  bytes.resize(file.gcount());
  return bytes;
}

// Grows the output as it comes, so that a false size costs no memory.
absl::StatusOr<std::string> Unpack(std::string_view packed, std::uint64_t size) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                     ZSTD_freeDCtx);
  std::string block(ZSTD_DStreamOutSize(), '\0');
  std::string bytes;
  ZSTD_inBuffer in{packed.data(), packed.size(), 0};
  while (bytes.size() <= size) {
    ZSTD_outBuffer out{block.data(), block.size(), 0};
    if (ZSTD_isError(ZSTD_decompressStream(context.get(), &out, &in))) {
      return absl::DataLossError("a chunk does not decompress");
    }
    bytes.append(block, 0, out.pos);
    if (in.pos == in.size && out.pos < out.size) break;
  }
  return bytes;
}

// Keeps the schemas and channels seen so far, and hands messages on. Damage is DataLoss.
class RecordParser {
 public:
  explicit RecordParser(const Visitor& visit) : visit_(visit) {}

  const std::string& library() const { return library_; }

  absl::Status Parse(Opcode opcode, std::string_view content) {
    return opcode == Opcode::kChunk ? ParseChunk(Decoder(content))
                                    : ParsePlain(opcode, Decoder(content));
  }

 private:
  absl::Status ParseChunk(Decoder fields) {
    fields.Bytes(2 * sizeof(std::uint64_t));  // The times of its first and last message.
    const auto size = fields.Integer<std::uint64_t>();
    const auto crc = fields.Integer<std::uint32_t>();
    const std::string compression(fields.String());
    const std::string_view packed = fields.Bytes(fields.Integer<std::uint64_t>());
    if (!fields.ok() || size > kMaxChunkBytes) return absl::DataLossError("a chunk is malformed");
    if (compression == "lz4") {
      return absl::UnimplementedError("its chunks are compressed with lz4, and only zstd is read");
    }
    const absl::StatusOr<std::string> records =
        compression.empty() ? std::string(packed) : Unpack(packed, size);
    if (!records.ok()) return records.status();
    if (records->size() != size || (crc != 0 && Crc32(*records) != crc)) {
      return absl::DataLossError("a chunk fails its checksum");
    }
    for (Decoder rest(*records); !rest.rest().empty();) {
      const auto opcode = static_cast<Opcode>(rest.Integer<std::uint8_t>());
      const Decoder content(rest.Bytes(rest.Integer<std::uint64_t>()));
      if (!rest.ok()) return absl::DataLossError("a record overruns its chunk");
      if (absl::Status status = ParsePlain(opcode, content); !status.ok()) return status;
    }
    return absl::OkStatus();
  }

  absl::Status ParsePlain(Opcode opcode, Decoder fields) {
    if (opcode == Opcode::kMessage) return ParseMessage(fields);
    if (opcode == Opcode::kHeader) {
      fields.String();  // The profile.
      library_ = fields.String();
    } else if (opcode == Opcode::kSchema) {
      const auto id = fields.Integer<std::uint16_t>();
      type_names_[id] = fields.String();
    } else if (opcode == Opcode::kChannel) {
      Channel& channel = channels_[fields.Integer<std::uint16_t>()];
      channel.type_name = type_names_[fields.Integer<std::uint16_t>()];
      channel.topic = fields.String();
      fields.String();  // The encoding.
      for (Decoder entries(fields.String()); !entries.rest().empty();) {
        const std::string key(entries.String());
        channel.metadata[key] = entries.String();
      }
    }
    return fields.ok() ? absl::OkStatus() : absl::DataLossError("a record is malformed");
  }

  absl::Status ParseMessage(Decoder fields) {
    const auto channel = channels_.find(fields.Integer<std::uint16_t>());
    fields.Integer<std::uint32_t>();  // The sequence number.
    const auto log_time_ns = fields.Integer<std::uint64_t>();
    fields.Integer<std::uint64_t>();  // The time of publication.
    if (!fields.ok() || channel == channels_.end()) {
      return absl::DataLossError("a message is malformed, or has no channel");
    }
    return visit_(channel->second, {.log_time_ns = log_time_ns, .data = fields.rest()});
  }

  const Visitor& visit_;
  std::string library_;
  std::map<std::uint16_t, std::string> type_names_;
  std::map<std::uint16_t, Channel> channels_;
};

}  // namespace

absl::StatusOr<FileInfo> Read(std::istream& file, const Visitor& visit) {
  const std::string magic = ReadAt(file, 0, kMagic.size());
  if (magic.empty()) return absl::InvalidArgumentError("it is empty");
  if (!kMagic.starts_with(magic)) return absl::InvalidArgumentError("it is not an MCAP file");
  if (magic != kMagic) return FileInfo{.cut_at_byte = 0};
  const auto size = static_cast<std::uint64_t>(file.seekg(0, std::ios::end).tellg());
  const bool finished =
      size > kMagic.size() && ReadAt(file, size - kMagic.size(), kMagic.size()) == kMagic;

  RecordParser parser(visit);
  bool data_ended = false;
  std::uint32_t data_crc = Crc32(kMagic);
  for (std::uint64_t offset = kMagic.size();;) {
    const std::string prefix = ReadAt(file, offset, kRecordPrefixBytes);
    Decoder fields(prefix);
    const auto code = fields.Integer<std::uint8_t>();
    const auto opcode = static_cast<Opcode>(code);
    const auto length = fields.Integer<std::uint64_t>();

    absl::Status status = absl::DataLossError("a record has no type, or overruns the file");
    if (fields.ok() && code != 0 && length <= size - offset - kRecordPrefixBytes) {
      const std::string content = ReadAt(file, offset + kRecordPrefixBytes, length);
      status = parser.Parse(opcode, content);
      if (opcode == Opcode::kDataEnd) {
        const auto crc = Decoder(content).Integer<std::uint32_t>();
        if (crc != 0 && crc != data_crc)
          status = absl::DataLossError("the data fail their checksum");
      }
      data_ended = data_ended || opcode == Opcode::kDataEnd;
      if (opcode == Opcode::kFooter && !data_ended) {
        status = absl::DataLossError("a footer stands among the data");
      }
      data_crc = Crc32(content, Crc32(prefix, data_crc));
    }
    if (absl::IsDataLoss(status)) {
      if (!finished) return FileInfo{.library = parser.library(), .cut_at_byte = offset};
      return absl::DataLossError(
          absl::StrCat("it is damaged at byte ", offset, ": ", status.message()));
    }
    if (!status.ok()) return status;
    if (opcode == Opcode::kFooter && finished) return FileInfo{.library = parser.library()};
    offset += kRecordPrefixBytes + length;
  }
}

}  // namespace spanwise::mcap
