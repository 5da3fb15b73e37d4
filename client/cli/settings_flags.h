// The flags that describe a vehicle, shared by every command that plans or flies.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "formats/settings/fields.h"
#include "spanwise/settings.h"

namespace spanwise::cli {

class SettingsFlags {
 public:
  // Adds --settings, --preset, and a flag for each field of Settings.
  void Declare(Flags& flags);

  // Valid settings. Flags override the file, and the file overrides the preset.
  // Where the user gives neither a file nor a preset, the flags override `defaults`.
  absl::StatusOr<Settings> Resolve(const Settings& defaults = {}) const;

  // Whether a flag gave the setting with this key.
  bool HasFlagFor(std::string_view key) const;

 private:
  std::filesystem::path file_;
  std::optional<Settings> preset_;
  std::vector<std::pair<const files::SettingField*, std::string>> given_;
};

}  // namespace spanwise::cli
