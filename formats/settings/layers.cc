#include "formats/settings/layers.h"

#include <algorithm>
#include <array>

#include "formats/text/words.h"

namespace spanwise::files {
namespace {

struct AxisLimit {
  std::string_view key;
  double Settings::*value;
  double (*default_for)(const Settings&);
};

constexpr std::array<AxisLimit, 2> kAxisLimits = {
    {{"max_vel_m_s", &Settings::max_vel_m_s, DefaultMaxVel},
     {"max_acc_m_s2", &Settings::max_acc_m_s2, DefaultMaxAcc}}};

const AxisLimit* FindAxisLimit(std::string_view key) {
  const auto* found = std::ranges::find(kAxisLimits, key, &AxisLimit::key);
  return found == kAxisLimits.end() ? nullptr : found;
}

}  // namespace

SettingsLayers::SettingsLayers(const Settings& base) : settings_(base) {
  for (const AxisLimit& limit : kAxisLimits) {
    if (base.*limit.value == Settings().*limit.value || FollowsTrueLimits(limit.key, base))
      unstated_.insert(limit.key);
  }
}

absl::Status SettingsLayers::Set(const SettingField& field, std::string_view text) {
  if (FindAxisLimit(field.key) != nullptr && Lower(text) == "unset") {
    unstated_.insert(field.key);
    return absl::OkStatus();
  }
  absl::Status status = field.set(text, settings_);
  if (status.ok()) unstated_.erase(field.key);
  return status;
}

Settings SettingsLayers::Result() const {
  Settings settings = settings_;
  for (const AxisLimit& limit : kAxisLimits) {
    if (unstated_.contains(limit.key)) settings.*limit.value = limit.default_for(settings);
  }
  return settings;
}

bool FollowsTrueLimits(std::string_view key, const Settings& settings) {
  const AxisLimit* limit = FindAxisLimit(key);
  return limit != nullptr && settings.*limit->value == limit->default_for(settings) &&
         settings.*limit->value != Settings().*limit->value;
}

}  // namespace spanwise::files
