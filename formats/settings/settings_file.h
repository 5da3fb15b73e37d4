// A vehicle's settings as a versioned TOML file.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/settings/layers.h"
#include "spanwise/settings.h"

namespace spanwise::files {

inline constexpr int kSettingsFileVersion = 1;

// The file's keys, laid over `preset` if that is given, or else over the preset that the file
// names, or else over the defaults. The result is not validated, as flags may yet change it.
// An error names the file, the line and the cause.
absl::StatusOr<Settings> ReadSettings(const std::filesystem::path& path,
                                      const std::optional<Settings>& preset = std::nullopt);

// The same, for a caller that has more to lay over the file.
absl::StatusOr<SettingsLayers> ReadSettingsLayers(const std::filesystem::path& path,
                                                  const std::optional<Settings>& preset);

// The same as ReadSettings for bytes in memory.
absl::StatusOr<Settings> ParseSettings(std::string_view bytes,
                                       const std::optional<Settings>& preset = std::nullopt);

// A settings file with every key, and a comment on each.
std::string FormatSettings(const Settings& settings);

}  // namespace spanwise::files
