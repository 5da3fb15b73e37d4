// XYZ and CSV: a point in each row. A header names the columns; without one, x, y and z come first.

#include <algorithm>
#include <cmath>
#include <regex>

#include "absl/strings/str_split.h"
#include "core/status_macros.h"
#include "formats/maps/formats.h"
#include "formats/text/table.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

using AxisKeys = std::array<std::vector<std::string>, 3>;

// Sets of names for the axes, best first.
const std::vector<AxisKeys>& AxisNamings() {
  static const std::vector<AxisKeys> namings = {
      {{{"x"}, {"y"}, {"z"}}},
      {{{"x", "easting", "east"},
        {"y", "northing", "north"},
        {"z", "elevation", "elev", "height", "altitude", "up"}}},
      {{{"points0"}, {"points1"}, {"points2"}}},  // ParaView.
  };
  return namings;
}

bool HasColumn(const Cells& cells, const std::vector<std::string>& keys) {
  return std::any_of(cells.begin(), cells.end(), [&](const std::string& cell) {
    return std::find(keys.begin(), keys.end(), ColumnKey(cell)) != keys.end();
  });
}

std::ptrdiff_t CountNumbers(const Cells& cells, std::size_t first) {
  return std::count_if(cells.begin(), cells.begin() + std::min(first, cells.size()),
                       NumberReader::IsNumber);
}

// Whether a heading may name an axis, in any frame or unit: "down", "pos_x" or "x (in)".
bool IsLikeAxis(std::string_view heading) {
  static const std::regex axis(
      "(p|pos|position)?[xyz](mm|cm|ft|in)?|[nedhu]|(north|east)(ing)?|south|west|up|down|depth|"
      "height|elev(ation)?|alt(itude)?|lat(itude)?|lon(g|gitude)?");
  constexpr std::size_t kMaxBytes = 24;
  if (heading.size() > kMaxBytes) return false;
  const std::string name = Lower(Trim(heading.substr(0, heading.find_first_of("(["))));
  const std::vector<std::string> words = absl::StrSplit(name, absl::ByAnyChar("_./:"));
  return std::any_of(words.begin(), words.end(),
                     [](const std::string& word) { return std::regex_match(word, axis); });
}

struct PointColumns {
  Table table;
  std::array<std::size_t, 3> columns = {0, 1, 2};
  std::uint64_t claimed_rows = 0;
};

absl::StatusOr<std::optional<PointColumns>> FindNamedColumns(std::string_view text,
                                                             std::size_t first_row_line) {
  for (const AxisKeys& keys : AxisNamings()) {
    const std::optional<Table> table = Table::FindHeader(text, [&](const Cells& cells) {
      return std::all_of(keys.begin(), keys.end(),
                         [&](const auto& axis) { return HasColumn(cells, axis); });
    });
    if (!table || table->line() > first_row_line) continue;
    PointColumns found{*table};
    for (int axis = 0; axis < 3; ++axis) {
      ASSIGN_OR_FAIL(const auto column, table->Column(keys[axis]));
      found.columns[axis] = column.value_or(0);
    }
    return found;
  }
  return std::nullopt;
}

// What stands above a table with no header may be a title or a count. It must not be a damaged row,
// nor a header that names other things than x, y and z.
absl::Status ReadPreamble(std::string_view text, PointColumns& found) {
  const Table& table = found.table;
  const std::optional<Table> header = Table::FindHeader(text, [&](const Cells& cells) {
    const bool is_as_wide = cells.size() == table.width();
    return is_as_wide &&
           (HasColumn(cells, {"x", "y", "z", "xmm", "xcm", "xft", "lat", "latitude"}) ||
            (table.delimiter() != ' ' && CountNumbers(cells, cells.size()) == 0));
  });
  const std::optional<Table> other_axes = Table::FindHeader(text, [&](const Cells& cells) {
    return std::count_if(cells.begin(), cells.end(), IsLikeAxis) >= 3 ||
           (cells.size() == table.width() &&
            std::count_if(cells.begin(), cells.begin() + 3, IsLikeAxis) == 2);
  });
  for (const auto& above :
       {header && header->delimiter() == table.delimiter() ? header : std::nullopt, other_axes}) {
    if (above && above->line() <= table.line())
      return Invalid(above->place(), ": the header must name the columns x, y and z, in metres");
  }
  Lines lines(text);
  while (lines.number() < table.line()) {
    const std::string_view line = Trim(lines.Next().value_or(""));
    std::uint64_t count = 0;
    if (ParseValue(line, count).ok()) found.claimed_rows = count;
  }
  return absl::OkStatus();
}

absl::StatusOr<PointColumns> FindPointColumns(std::string_view text) {
  const std::optional<Table> rows =
      Table::FindFirstRow(text, [](const Cells& cells) { return CountNumbers(cells, 3) == 3; });
  const std::optional<Table> damaged = Table::FindFirstRow(
      text, [](const Cells& cells) { return CountNumbers(cells, 3) == 2 && cells.size() <= 3; });
  ASSIGN_OR_FAIL(const auto named, FindNamedColumns(text, rows ? rows->line() : text.size()));
  if (named) return *named;
  if (damaged && (!rows || damaged->line() < rows->line())) {
    return Invalid("line ", damaged->line() + 1, ": it must have three numbers, for x, y and z");
  }
  if (!rows) return Invalid("it is not PCD, PLY or OctoMap, and has no rows of x, y and z");
  PointColumns found{*rows};
  RETURN_IF_FAILED(ReadPreamble(text, found));
  return found;
}

// Whether x is a whole number that rises from row to row, as the point numbers do in a surveyor's
// file.
bool StartsWithRowNumbers(const std::vector<Vec3>& points) {
  constexpr std::size_t kMinRows = 5;
  const auto breaks_run = [](const Vec3& a, const Vec3& b) {
    return b.x() <= a.x() || a.x() != std::floor(a.x()) || b.x() != std::floor(b.x());
  };
  return points.size() >= kMinRows &&
         std::adjacent_find(points.begin(), points.end(), breaks_run) == points.end();
}

}  // namespace

absl::StatusOr<MapFile> ParsePointTable(std::string_view text) {
  ASSIGN_OR_FAIL(PointColumns found, FindPointColumns(text));
  Table& table = found.table;
  MapFile map{.format = "XYZ table"};
  std::uint64_t rows = 0;
  for (;; ++rows) {
    ASSIGN_OR_FAIL(const bool has_row, table.Next());
    if (!has_row) break;
    // Spreadsheets and pandas write a missing return as empty cells.
    const auto is_empty = [&](std::size_t column) { return table.Cell(column).empty(); };
    if (std::all_of(found.columns.begin(), found.columns.end(), is_empty)) continue;
    Vec3 point;
    for (int axis = 0; axis < 3; ++axis) {
      ASSIGN_OR_FAIL(point[axis], table.Number(found.columns[axis]));
    }
    if (point.allFinite()) map.points.push_back(point);
  }
  if (rows == 0) return Invalid(table.place(), ": no points follow the header");
  if (rows < found.claimed_rows) {
    return Invalid(table.place(), ": the count above the rows claims ", found.claimed_rows,
                   " points, but the file holds ", rows, "; it may be cut short");
  }
  if (table.header().empty() && table.width() > 3 && StartsWithRowNumbers(map.points)) {
    return Invalid(
        "column 1 is ambiguous, as it may number the rows: add a header that names x, y and z");
  }
  return map;
}

}  // namespace spanwise::files
