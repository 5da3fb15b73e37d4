// The file that a recording goes to.
#pragma once

#include <filesystem>

#include "absl/status/statusor.h"
#include "formats/recording/mcap/writer.h"

namespace spanwise::recording {

// Fails if `path` is a folder, or holds something that is no recording and would be lost.
absl::Status CheckReplaceable(const std::filesystem::path& path);

// Starts a new file, making folders as needed. An earlier recording of that name is first renamed
// to NAME.1.mcap, or the next free number, so that a restart after a crash keeps the evidence.
absl::StatusOr<mcap::Sink> CreateFile(const std::filesystem::path& path);

}  // namespace spanwise::recording
