// A table of where things were and when: the columns time, id, x, y and, if wanted, z.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/geometry.h"

namespace spanwise::files {

inline constexpr double kMaxTrackTimeS = 1e10;  // Unix times pass.

struct TrackRow {
  double time_s = 0;
  Vec3 place = Vec3::Zero();
};

struct Track {
  std::string id;
  std::vector<TrackRow> rows;  // At least one, and their times rise.
};

// At least one track, in the order in which the ids first come. `time_unit_s` is what 1 in the
// first column stands for, and is required unless a header calls that column a time. An error
// names the file, the line and the cause.
absl::StatusOr<std::vector<Track>> ReadTracks(const std::filesystem::path& path,
                                              std::optional<double> time_unit_s);

// The same for bytes in memory.
absl::StatusOr<std::vector<Track>> ParseTracks(std::string_view bytes,
                                               std::optional<double> time_unit_s);

}  // namespace spanwise::files
