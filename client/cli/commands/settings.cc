#include <iostream>

#include "client/cli/command.h"
#include "client/cli/settings_flags.h"
#include "core/status_macros.h"
#include "formats/settings/settings_file.h"

namespace spanwise::cli {
namespace {

class ShowSettings : public Command {
  void Declare(Flags& flags) override { settings_.Declare(flags); }

  absl::StatusOr<Exit> Run() override {
    ASSIGN_OR_FAIL(const Settings settings, settings_.Resolve());
    std::cout << files::FormatSettings(settings);
    return Exit::kSuccess;
  }

  SettingsFlags settings_;
};

const Registration<ShowSettings> kShowSettings({
    .name = "settings",
    .summary = "Checks a vehicle's settings, and prints them as a settings file",
    .example = "spanwise settings --radius=0.4 --max-vel=3 > vehicle.toml",
});

}  // namespace
}  // namespace spanwise::cli
