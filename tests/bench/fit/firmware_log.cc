#include "tests/bench/fit/firmware_log.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <map>
#include <numbers>
#include <string>

#include "core/status_macros.h"
#include "formats/text/table.h"
#include "formats/text/words.h"

namespace spanwise::bench {
namespace {

constexpr double kShortestStretchS = 3;

Vec3 FromNed(const Vec3& ned) { return {ned.y(), ned.x(), -ned.z()}; }

// Nothing for a row with no setpoint.
absl::StatusOr<std::optional<FirmwareSample>> ReadSample(files::Table& table) {
  std::map<std::string, double> row;
  for (std::size_t column = 0; column < table.width(); ++column) {
    ASSIGN_OR_FAIL(row[table.header()[column]], table.Number(column));
  }
  absl::Status status;
  const auto cell = [&](const std::string& name) {
    if (!row.contains(name)) status.Update(files::Invalid("there is no column ", name));
    return row[name];
  };
  const auto vector = [&](const std::string& name) {
    return FromNed(Vec3{cell(name + "_n"), cell(name + "_e"), cell(name + "_d")});
  };
  const Eigen::Quaterniond attitude{cell("qw"), cell("qx"), cell("qy"), cell("qz")};
  const FirmwareSample sample{.time_s = cell("time"),
                              .setpoint = {.position = vector("sp_pos"),
                                           .velocity = vector("sp_vel"),
                                           .acceleration = vector("sp_acc"),
                                           .yaw_rad = std::numbers::pi / 2 - cell("sp_yaw")},
                              .sent_s = cell("setpoint_time"),
                              .estimate = vector("estimate"),
                              .velocity = vector("vel"),
                              .up = FromNed(attitude.normalized() * -Vec3::UnitZ())};
  RETURN_IF_FAILED(status);
  const bool whole =
      std::ranges::all_of(row, [](const auto& each) { return std::isfinite(each.second); });
  return whole ? std::optional(sample) : std::nullopt;
}

}  // namespace

absl::StatusOr<std::vector<Stretch>> ParseFirmwareLog(std::string_view text) {
  std::optional<files::Table> table = files::Table::FindHeader(text, [](const files::Cells& cells) {
    return std::ranges::count(cells, "setpoint_time") > 0;
  });
  if (!table) return files::Invalid("no header has a column setpoint_time");
  std::vector<Stretch> stretches(1);
  while (true) {
    ASSIGN_OR_FAIL(const bool has_row, table->Next());
    if (!has_row) break;
    ASSIGN_OR_FAIL(const std::optional<FirmwareSample> sample, ReadSample(*table));
    if (sample) {
      stretches.back().push_back(*sample);
    } else if (!stretches.back().empty()) {
      stretches.emplace_back();
    }
  }
  std::erase_if(stretches, [](const Stretch& stretch) {
    return stretch.empty() || stretch.back().time_s - stretch.front().time_s < kShortestStretchS;
  });
  return stretches;
}

}  // namespace spanwise::bench
