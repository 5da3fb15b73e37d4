#include "formats/tables/tasks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/status_macros.h"
#include "formats/text/disk.h"
#include "formats/text/table.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

// The first seven are required.
constexpr std::array<std::string_view, 10> kTaskColumns = {
    "id",     "start_x", "start_y",  "start_z",  "goal_x",
    "goal_y", "goal_z",  "start_vx", "start_vy", "start_vz"};
constexpr std::size_t kFirstVelocityColumn = 7;

using TaskColumns = std::array<std::optional<std::size_t>, kTaskColumns.size()>;

bool IsTaskColumn(std::string_view heading) {
  return std::any_of(kTaskColumns.begin(), kTaskColumns.end(),
                     [key = ColumnKey(heading)](auto name) { return ColumnKey(name) == key; });
}

absl::StatusOr<TaskColumns> FindTaskColumns(const Table& table) {
  std::vector<std::string> others;
  for (const std::string& heading : table.header()) {
    if (IsTaskColumn(heading)) continue;
    others.push_back(heading);
    // Ignoring a misspelt velocity would plan from rest a vehicle that is moving.
    if (const std::string key = ColumnKey(heading);
        key.starts_with("startv") || key == "vx" || key == "vy" || key == "vz") {
      return Invalid(table.place(), ": unknown column ", Quote(heading),
                     "; a velocity goes in start_vx, start_vy and start_vz");
    }
  }
  TaskColumns columns;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    ASSIGN_OR_FAIL(columns[i], table.Column(std::array{ColumnKey(kTaskColumns[i])}));
    if (columns[i] || i >= kFirstVelocityColumn) continue;
    return Invalid(
        table.place(), ": the column ", kTaskColumns[i], " is missing",
        others.empty() ? "" : "; the nearest is " + Quote(Nearest(kTaskColumns[i], others)));
  }
  return columns;
}

absl::StatusOr<Task> ReadTaskRow(Table& table, const TaskColumns& columns) {
  std::array<double, kTaskColumns.size()> values{};
  for (std::size_t i = 1; i < columns.size(); ++i) {
    const std::optional<std::size_t> column = columns[i];
    if (!column || (i >= kFirstVelocityColumn && table.Cell(*column).empty())) continue;
    ASSIGN_OR_FAIL(values[i], table.Number(*column));
    if (!(std::abs(values[i]) <= kMaxCoordinateM)) {
      return Invalid(table.place(), ": ", kTaskColumns[i], " = ", values[i],
                     " must be finite and within ±", kMaxCoordinateM);
    }
  }
  Task task{.id = std::string(table.Cell(columns[0].value_or(0))),
            .start = Vec3(&values[1]),
            .start_velocity = Vec3(&values[kFirstVelocityColumn]),
            .goal = Vec3(&values[4])};
  RETURN_IF_FAILED(At(table.place(), CheckTaskId(task.id)));
  return task;
}

}  // namespace

absl::StatusOr<std::vector<Task>> ParseTasks(std::string_view bytes) {
  std::string storage;
  ASSIGN_OR_FAIL(const std::string_view text, DecodeText(bytes, storage));
  // A title or a comment may name columns too, so the row that names the most is the header.
  std::optional<Table> table;
  for (int wanted = kTaskColumns.size(); wanted >= 3 && !table; --wanted) {
    table = Table::FindHeader(text, [wanted](const Cells& cells) {
      return std::count_if(cells.begin(), cells.end(), IsTaskColumn) >= wanted;
    });
  }
  if (!table) {
    return Invalid(Trim(text).empty() ? "it is empty" : "it has no header",
                   ": a tasks file starts with id,start_x,start_y,start_z,goal_x,goal_y,goal_z");
  }
  ASSIGN_OR_FAIL(const TaskColumns columns, FindTaskColumns(*table));
  table->DistrustComments();

  std::vector<Task> tasks;
  std::map<std::string, std::size_t> line_of_id;
  while (true) {
    ASSIGN_OR_FAIL(const bool has_row, table->Next());
    if (!has_row) break;
    ASSIGN_OR_FAIL(Task task, ReadTaskRow(*table, columns));
    // On some disks, A.csv and a.csv are one file.
    if (const auto [first, is_new] = line_of_id.emplace(Lower(task.id), table->line()); !is_new) {
      return Invalid(table->place(), ": the id ", Quote(task.id), " is already used in line ",
                     first->second);
    }
    tasks.push_back(std::move(task));
  }
  if (tasks.empty()) return Invalid("it has a header but no tasks");
  if (const std::string last = ColumnKey(tasks.back().id); last == "total" || last == "sum") {
    return Invalid("line ", line_of_id[Lower(tasks.back().id)], ": ", Quote(tasks.back().id),
                   " may be a row of sums and no task: remove it, or rename it");
  }
  return tasks;
}

absl::StatusOr<std::vector<Task>> ReadTasks(const std::filesystem::path& path) {
  return ParseFile(path, ParseTasks);
}

absl::Status CheckTaskId(std::string_view id) {
  constexpr std::size_t kMaxIdBytes = 200;
  const auto refuse = [&](std::string_view why) { return Invalid("the id ", Quote(id), " ", why); };
  if (id.empty()) return Invalid("the id is empty");
  if (id.size() > kMaxIdBytes) return refuse("is longer than 200 bytes");
  if (!IsUtf8(id)) return refuse("is in an unknown code page: save the file as UTF-8");
  if (std::any_of(id.begin(), id.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; })) {
    return refuse("has a control character");
  }
  if (id.find_first_of("/\\") != std::string_view::npos || id.front() == '.') {
    return refuse("names a file, so it may not start with a dot or have a slash");
  }
  if (Trim(id).find_first_of("=+-@") == 0) {
    return refuse("would be a formula in a spreadsheet: it may not start with =, +, - or @");
  }
  if (Lower(id) == "results") return refuse("is kept for results.csv");
  return absl::OkStatus();
}

}  // namespace spanwise::files
