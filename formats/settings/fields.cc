#include "formats/settings/fields.h"

#include <map>
#include <type_traits>
#include <vector>

#include "core/status_macros.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

// The words for each enum, in the order of its values.
std::vector<std::string_view> EnumWords(Profile) { return {"default", "paper"}; }
std::vector<std::string_view> EnumWords(Solver) { return {"auto", "banded", "ipopt"}; }
std::vector<std::string_view> EnumWords(ReplanMode) { return {"passive", "active"}; }
std::vector<std::string_view> EnumWords(UnknownSpace) { return {"avoid", "free"}; }

std::string FormatList(std::span<const double> values) {
  std::string text;
  for (const double value : values) (text += text.empty() ? "" : ",") += FormatNumber(value);
  return text;
}

template <typename T>
std::string FormatSetting(const T& value) {
  if constexpr (std::is_enum_v<T>) {
    return std::string(EnumWords(value)[static_cast<int>(value)]);
  } else if constexpr (std::is_same_v<T, bool>) {
    return value ? "true" : "false";
  } else if constexpr (std::is_integral_v<T>) {
    return std::to_string(value);
  } else if constexpr (std::is_same_v<T, double>) {
    return FormatNumber(value);
  } else if constexpr (std::is_same_v<T, std::optional<double>>) {
    return value ? FormatNumber(*value) : "";
  } else if constexpr (std::is_same_v<T, Box>) {
    if (value.min == Box().min && value.max == Box().max) return "";
    return FormatList({value.min.data(), 3}) + "," + FormatList({value.max.data(), 3});
  } else {
    return FormatList(value);
  }
}

template <typename T>
absl::Status ParseSetting(std::string_view text, T& value) {
  if constexpr (std::is_enum_v<T>) {
    int index = 0;
    RETURN_IF_FAILED(ParseChoice(text, EnumWords(value), index));
    value = static_cast<T>(index);
    return absl::OkStatus();
  } else {
    if constexpr (std::is_same_v<T, std::optional<double>> || std::is_same_v<T, Box>) {
      if (Lower(text) == "unset") {
        value = T();
        return absl::OkStatus();
      }
    }
    return ParseValue(text, value);
  }
}

template <typename Owner, typename AnySettings>
auto& PartOf(AnySettings& settings) {
  if constexpr (std::is_same_v<Owner, PaperSettings>) {
    return settings.paper;
  } else {
    return settings;
  }
}

template <typename T, typename Owner>
SettingField Field(T Owner::*member, std::string_view key, std::string_view flag,
                   std::string_view value_name, std::string_view help) {
  return {key,
          flag,
          value_name,
          help,
          [member](std::string_view text, Settings& settings) {
            return ParseSetting(text, PartOf<Owner>(settings).*member);
          },
          [member](const Settings& settings) {
            return FormatSetting(PartOf<Owner>(settings).*member);
          }};
}

std::map<std::string, Settings, std::less<>>& Presets() {
  static std::map<std::string, Settings, std::less<>> presets;
  return presets;
}

}  // namespace

std::span<const SettingField> SettingFields() {
  using S = Settings;
  using P = PaperSettings;
  static const std::vector<SettingField> fields = {
      Field(&S::radius_m, "radius_m", "--radius", "M", "Distance to keep from every obstacle"),
      Field(&S::max_vel_m_s, "max_vel_m_s", "--max-vel", "M/S", "Speed limit on each axis"),
      Field(&S::max_acc_m_s2, "max_acc_m_s2", "--max-acc", "M/S2",
            "Acceleration limit on each axis"),
      Field(&S::max_jerk_m_s3, "max_jerk_m_s3", "--max-jerk", "M/S3", "Jerk limit on each axis"),
      Field(&S::max_snap_m_s4, "max_snap_m_s4", "--max-snap", "M/S4", "Snap limit on each axis"),
      Field(&S::max_speed_m_s, "max_speed_m_s", "--max-speed", "M/S",
            "Speed limit in any direction"),
      Field(&S::max_climb_m_s, "max_climb_m_s", "--max-climb", "M/S", "Speed limit upwards"),
      Field(&S::max_sink_m_s, "max_sink_m_s", "--max-sink", "M/S", "Speed limit downwards"),
      Field(&S::max_tilt_rad, "max_tilt_rad", "--max-tilt", "RAD",
            "Largest angle of the thrust from the vertical"),
      Field(&S::max_thrust_m_s2, "max_thrust_m_s2", "--max-thrust", "M/S2",
            "Most thrust for each kilogram; a hover takes 9.81"),
      Field(&S::min_thrust_m_s2, "min_thrust_m_s2", "--min-thrust", "M/S2",
            "Least upward thrust for each kilogram"),
      Field(&S::max_body_rate_rad_s, "max_body_rate_rad_s", "--max-body-rate", "RAD/S",
            "Limit on the rate of roll and pitch together"),
      Field(&S::max_yaw_rate_rad_s, "max_yaw_rate_rad_s", "--max-yaw-rate", "RAD/S",
            "Yaw rate limit"),
      Field(&S::fence, "fence", "--fence", "X0,Y0,Z0,X1,Y1,Z1",
            "Box that bounds the vehicle's centre"),
      Field(&S::pace, "pace", "--pace", "0..1", "From the smoothest flight to the shortest"),
      Field(&S::profile, "profile", "--profile", "default|paper", "The method to plan with"),
      Field(&S::solver, "solver", "--solver", "auto|banded|ipopt", "The optimiser"),
      Field(&S::mode, "mode", "--mode", "passive|active",
            "Replan when blocked, or also on a timer"),
      Field(&S::unknown, "unknown", "--unknown", "avoid|free", "Whether to commit to unseen space"),
      Field(&S::dt_s, "dt_s", "--dt", "S", "Duration of a span; derived if unset"),
      Field(&S::goal_tolerance_m, "goal_tolerance_m", "--goal-tolerance", "M",
            "Resting this near the goal is arrival"),
      Field(&S::waypoint_tolerance_m, "waypoint_tolerance_m", "--waypoint-tolerance", "M",
            "Pass each waypoint this near"),
      Field(&S::max_tracking_error_m, "max_tracking_error_m", "--max-tracking-error", "M",
            "Start again when this far off the setpoint"),
      Field(&S::link_delay_s, "link_delay_s", "--link-delay", "S",
            "Round trip to assume until it is measured"),
      Field(&S::scan_timeout_s, "scan_timeout_s", "--scan-timeout", "S",
            "Brake after this long without a scan"),
      Field(&S::look_again_s, "look_again_s", "--look-again", "S",
            "When blocked this long, see if a way has opened; 0 for never"),
      Field(&S::mover_speed_m_s, "mover_speed_m_s", "--mover-speed", "M/S",
            "Things may move, at up to this speed; nothing does if unset"),
      Field(&S::mover_acc_m_s2, "mover_acc_m_s2", "--mover-acc", "M/S2",
            "How hard a mover may speed up, slow down or turn"),
      Field(&S::mover_berth_m, "mover_berth_m", "--mover-berth", "M",
            "Distance to keep from movers, beyond the radius"),
      Field(&S::pass_over_movers, "pass_over_movers", "--pass-over-movers", "true|false",
            "Whether the vehicle may fly over a mover"),
      Field(&S::give_way_m, "give_way_m", "--give-way", "M",
            "How far a vehicle at rest may step aside for a mover; 0 for never"),
      Field(&S::map_resolution_m, "map_resolution_m", "--map-resolution", "M",
            "Voxel that merges scanned points; derived if unset"),
      Field(&S::blind_radius_m, "blind_radius_m", "--blind-radius", "M",
            "Space round the start taken as free; derived if unset"),
      Field(&S::max_scan_map_bytes, "max_scan_map_bytes", "--max-scan-map-bytes", "N",
            "Forget the furthest scans past this size"),
      Field(&P::cell_m, "paper.cell_m", "--paper-cell", "M",
            "Edge of the search grid; derived if unset"),
      Field(&P::derivative_weights, "paper.derivative_weights", "--paper-weights", "V,A,J,S",
            "Costs of velocity, acceleration, jerk and snap"),
      Field(&P::time_weight, "paper.time_weight", "--paper-time-weight", "W",
            "Cost of one second; derived if unset"),
      Field(&P::window_points, "paper.window_points", "--paper-window", "N",
            "Control points in the sliding window"),
      Field(&P::search_only, "paper.search_only", "--paper-search-only", "true|false",
            "Fly the search's result, not optimised"),
  };
  return fields;
}

absl::StatusOr<const SettingField*> FindSetting(std::string_view key) {
  std::vector<std::string> keys = {"sensors"};  // Tables, and so not a field.
  for (const SettingField& field : SettingFields()) {
    if (field.key == key) return &field;
    keys.emplace_back(field.key);
  }
  // A key that stands under the wrong [table] is nearest to itself under the right one.
  const auto leaf = [](std::string_view name) { return name.substr(name.rfind('.') + 1); };
  std::string nearest = Nearest(key, keys);
  for (const std::string& known : keys) {
    if (leaf(known) == leaf(key)) nearest = known;
  }
  return Invalid("unknown key ", Quote(key), "; the nearest is ", nearest);
}

bool RegisterPreset(std::string name, const Settings& settings) {
  return Presets().emplace(std::move(name), settings).second;
}

std::string PresetNames() {
  std::string names;
  for (const auto& [name, settings] : Presets()) (names += names.empty() ? "" : ", ") += name;
  return names;
}

absl::StatusOr<Settings> FindPreset(std::string_view name) {
  const auto found = Presets().find(Lower(name));
  if (found != Presets().end()) return found->second;
  return Invalid("there is no preset ", Quote(name), Presets().empty() ? "" : "; there are ",
                 PresetNames());
}

}  // namespace spanwise::files
