// Reads an MCAP file from front to back, one chunk in memory at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <istream>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "formats/recording/mcap/format.h"

namespace spanwise::mcap {

// Takes each message in turn. An error ends the reading, and is its result.
using Visitor = std::function<absl::Status(const Channel& channel, const Message& message)>;

struct FileInfo {
  std::string library;  // What wrote it.
  // Set if the file was never finished: the size of the part that could be read.
  std::optional<std::uint64_t> cut_at_byte;
};

// Visits the messages in the order in which they were written, and checks each chunk's checksum.
//
// A file without its closing magic is read up to its first incomplete or damaged record, because a
// crash leaves such a tail. In a finished file, damage is a DataLoss error that names the place.
absl::StatusOr<FileInfo> Read(std::istream& file, const Visitor& visit);

}  // namespace spanwise::mcap
