// What every TOML file of the project shares. This header is slow to compile.
#pragma once

#include <toml++/toml.h>

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "spanwise/settings.h"

namespace spanwise::files {

// Parses TOML in any encoding that DecodeText takes. It must have a `version` from 1 to
// `newest_version`, which is left out of the result. An error names the line.
absl::StatusOr<toml::table> ParseVersionedToml(std::string_view bytes, int newest_version);

// "line 12".
std::string PlaceOf(const toml::node& node);

// A value as a flag would give it, for ParseValue: an array becomes its items with commas between.
std::string ValueText(const toml::node& node);

// The settings in a table, as ReadSettings describes.
absl::StatusOr<Settings> SettingsFromTable(const toml::table& table,
                                           const std::optional<Settings>& preset = std::nullopt);

}  // namespace spanwise::files
