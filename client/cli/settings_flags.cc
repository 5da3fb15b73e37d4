#include "client/cli/settings_flags.h"

#include <algorithm>

#include "core/status_macros.h"
#include "formats/settings/settings_file.h"
#include "formats/text/words.h"

namespace spanwise::cli {

void SettingsFlags::Declare(Flags& flags) {
  const std::string vehicle_group = "Vehicle";
  flags.Add("--settings", "FILE", "Settings in TOML, which flags override", file_).group =
      vehicle_group;
  const auto set_preset = [this](std::string_view name) -> absl::Status {
    ASSIGN_OR_FAIL(preset_, files::FindPreset(name));
    return absl::OkStatus();
  };
  flags
      .AddCallback("--preset", "NAME", "Settings to start from: " + files::PresetNames(),
                   set_preset)
      .group = vehicle_group;
  for (const files::SettingField& field : files::SettingFields()) {
    const auto set = [this, &field](std::string_view text) {
      given_.emplace_back(&field, text);
      return files::SettingsLayers({}).Set(field, text);
    };
    Flag& flag = flags.AddCallback(std::string(field.flag), std::string(field.value_name),
                                   std::string(field.help), set);
    flag.default_text = field.get(Settings());
    flag.is_switch = field.value_name == "true|false";
    flag.group = field.key.starts_with("paper.") ? "Paper profile" : vehicle_group;
  }
}

absl::StatusOr<Settings> SettingsFlags::Resolve(const Settings& defaults) const {
  files::SettingsLayers layers(preset_.value_or(defaults));
  if (!file_.empty()) {
    ASSIGN_OR_FAIL(layers, files::ReadSettingsLayers(file_, preset_));
  }
  for (const auto& [field, text] : given_) RETURN_IF_FAILED(layers.Set(*field, text));
  const Settings settings = layers.Result();
  const absl::Status status = Validate(settings);
  if (status.ok()) return settings;
  // The message starts with the setting's key. Say where its value came from.
  const std::string message(status.message());
  for (const auto& [field, text] : given_) {
    if (message.starts_with(std::string(field->key) + " ")) return files::At(field->flag, status);
  }
  return file_.empty() ? status : files::At(file_.string(), status);
}

bool SettingsFlags::HasFlagFor(std::string_view key) const {
  return std::ranges::any_of(given_, [key](const auto& flag) { return flag.first->key == key; });
}

}  // namespace spanwise::cli
