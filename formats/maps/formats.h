// The parser of each map format. Each takes what DecodeText gives, and trusts no count in it before
// it has seen that the bytes are there.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "formats/maps/map_file.h"

namespace spanwise::files {

absl::StatusOr<MapFile> ParsePcd(std::string_view bytes);
absl::StatusOr<MapFile> ParsePly(std::string_view bytes);
absl::StatusOr<MapFile> ParseOctomap(std::string_view bytes);
absl::StatusOr<MapFile> ParsePointTable(std::string_view text);

// The oldest .bt files have no text header, and start with this.
inline constexpr std::string_view kLegacyOctomapStart("\3\0\0\0", 4);
absl::StatusOr<MapFile> ParseLegacyOctomap(std::string_view bytes);

}  // namespace spanwise::files
