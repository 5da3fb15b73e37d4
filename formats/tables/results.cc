#include "formats/tables/results.h"

#include <algorithm>
#include <charconv>
#include <system_error>

#include "core/status_macros.h"
#include "formats/tables/tasks.h"
#include "formats/text/disk.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

void AppendFixed(double value, int decimals, char end, std::string& text) {
  char digits[340];  // Holds the largest double.
  text.append(
      digits,
      std::to_chars(digits, std::end(digits), value, std::chars_format::fixed, decimals).ptr);
  text += end;
}

void AppendCell(std::string_view cell, std::string& text) {
  const bool quoted = cell.find_first_of(",;\t\"\r\n") != std::string_view::npos;
  if (quoted) text += '"';
  if (Trim(cell).find_first_of("=+-@") == 0) text += '\'';
  for (const char c : cell) text.append(c == '"' ? 2 : 1, c);
  text += quoted ? "\"," : ",";
}

}  // namespace

std::vector<Setpoint> SampleRows(std::span<const Span> trajectory) {
  std::vector<Setpoint> rows;
  if (trajectory.empty()) return rows;
  const TimeNs end_ns = trajectory.back().end_ns() + kRowPeriodNs;
  for (TimeNs time_ns = trajectory.front().start_ns; time_ns < end_ns; time_ns += kRowPeriodNs) {
    rows.push_back(Evaluate(trajectory, time_ns));
  }
  return rows;
}

absl::Status WriteTrajectory(const std::filesystem::path& folder, std::string_view id,
                             std::span<const Setpoint> rows) {
  RETURN_IF_FAILED(CheckTaskId(id));
  const std::filesystem::path path = folder / (std::string(id) + ".csv");
  if (rows.empty()) {
    std::error_code error;
    std::filesystem::remove(path, error);
    return error ? Invalid(path.string(), ": cannot remove it: ", error.message())
                 : absl::OkStatus();
  }
  std::string text = "t,x,y,z,vx,vy,vz,ax,ay,az,yaw\n";
  TimeNs time_ns = 0;
  for (const Setpoint& row : rows) {
    AppendFixed(ToSeconds(time_ns), 9, ',', text);
    for (const Vec3* vector : {&row.position, &row.velocity, &row.acceleration}) {
      for (const double value : *vector) AppendFixed(value, 9, ',', text);
    }
    AppendFixed(row.yaw_rad, 9, '\n', text);
    time_ns += kRowPeriodNs;
  }
  return WriteFile(path, text);
}

absl::Status WriteResults(const std::filesystem::path& folder,
                          std::span<const TaskResult> results) {
  std::string text = "id,status,reason,plan_ms,";
  std::vector<std::string> columns;
  for (const TaskResult& result : results) {
    for (const auto& [name, value] : result.figures) {
      if (std::find(columns.begin(), columns.end(), name) != columns.end()) continue;
      columns.push_back(name);
      AppendCell(name, text);
    }
  }
  text.back() = '\n';
  for (const TaskResult& result : results) {
    for (const auto* cell : {&result.id, &result.status, &result.reason}) AppendCell(*cell, text);
    AppendFixed(result.plan_ms, 4, ',', text);
    for (const std::string& column : columns) {
      const auto figure = std::find_if(result.figures.begin(), result.figures.end(),
                                       [&](const auto& named) { return named.first == column; });
      if (figure == result.figures.end()) {
        text += ',';
      } else {
        AppendFixed(figure->second, 4, ',', text);
      }
    }
    text.back() = '\n';
  }
  return WriteFile(folder / "results.csv", text);
}

}  // namespace spanwise::files
