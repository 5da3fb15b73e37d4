#include "formats/tables/tracks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "formats/text/disk.h"
#include "formats/text/table.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

// In the order of a table that has no header. Only the last may be left out.
enum TrackColumn { kTimeColumn, kIdColumn, kXColumn, kYColumn, kZColumn, kTrackColumnCount };

// The ColumnKeys of each column's headings. The first is its name.
const std::array<std::vector<std::string>, kTrackColumnCount>& TrackHeadings() {
  static const std::array<std::vector<std::string>, kTrackColumnCount> headings = {
      {{"time", "times", "t", "ts", "frame", "frameid"},
       {"id", "trackid", "pedid", "pedestrianid"},
       {"x", "posx"},
       {"y", "posy"},
       {"z", "posz"}}};
  return headings;
}

bool IsTrackHeading(std::string_view heading) {
  const std::string key = ColumnKey(heading);
  return std::ranges::any_of(TrackHeadings(), [&](const std::vector<std::string>& keys) {
    return std::ranges::count(keys, key) > 0;
  });
}

struct TrackTable {
  Table table;
  std::array<std::optional<std::size_t>, kTrackColumnCount> columns;
  bool in_seconds = false;
};

absl::StatusOr<TrackTable> WithHeader(Table table) {
  TrackTable found{std::move(table)};
  for (int i = 0; i < kTrackColumnCount; ++i) {
    const std::vector<std::string>& keys = TrackHeadings()[i];
    ASSIGN_OR_FAIL(found.columns[i], found.table.Column(keys));
    if (found.columns[i]) continue;
    if (i != kZColumn) return Invalid(found.table.place(), ": the column ", keys[0], " is missing");
    // Ignoring it would put on the ground what flies.
    for (const std::string& heading : found.table.header()) {
      const std::string key = ColumnKey(heading);
      if (!key.starts_with("alt") && !key.starts_with("elev") &&
          !(key.starts_with('z') && key.size() <= 3)) {
        continue;
      }
      return Invalid(found.table.place(), ": unknown column ", Quote(heading),
                     "; a height above the origin goes in z, in metres");
    }
  }
  const std::string& time = found.table.header()[found.columns[kTimeColumn].value_or(0)];
  found.in_seconds = !ColumnKey(time).starts_with("frame");
  return found;
}

absl::StatusOr<TrackTable> FindTrackTable(std::string_view text) {
  // A title or a comment may name columns too, so the row that names the most is the header.
  for (int wanted = kTrackColumnCount; wanted >= 3; --wanted) {
    std::optional<Table> table = Table::FindHeader(text, [wanted](const Cells& cells) {
      return std::ranges::count_if(cells, IsTrackHeading) >= wanted;
    });
    if (table) return WithHeader(*std::move(table));
  }
  const auto is_wide = [](const Cells& cells) { return cells.size() >= kZColumn; };
  std::optional<Table> table = Table::FindFirstRow(text, [&](const Cells& cells) {
    return is_wide(cells) && cells.size() <= kTrackColumnCount &&
           NumberReader::IsNumber(cells[kTimeColumn]) && NumberReader::IsNumber(cells[kXColumn]) &&
           NumberReader::IsNumber(cells[kYColumn]);
  });
  // A wide row above the numbers may be a header that puts them in another order.
  const std::optional<Table> wide = Table::FindFirstRow(text, is_wide);
  if (!table || !wide || wide->line() < table->line()) {
    return Invalid(wide ? "line " + std::to_string(wide->line() + 1) + " is no header that is known"
                   : Trim(text).empty() ? "it is empty"
                                        : "it has no table",
                   ": give the columns time, id, x, y and, if wanted, z");
  }
  const auto z = table->width() > kZColumn ? std::optional<std::size_t>(kZColumn) : std::nullopt;
  return TrackTable{*std::move(table), {kTimeColumn, kIdColumn, kXColumn, kYColumn, z}};
}

// Tools write a whole number as 7.0, and spreadsheets as 7.
std::string TrackId(std::string_view cell) {
  const std::size_t mark = cell.find_first_not_of("0123456789");
  const bool whole = mark > 0 && mark < cell.size() && (cell[mark] == '.' || cell[mark] == ',') &&
                     cell.find_first_not_of('0', mark + 1) == std::string_view::npos;
  return std::string(whole ? cell.substr(0, mark) : cell);
}

struct NumberedRow {
  TrackRow row;
  std::size_t line = 0;
};

absl::StatusOr<NumberedRow> ReadTrackRow(TrackTable& source, double time_unit_s) {
  std::array<double, kTrackColumnCount> values{};
  for (const TrackColumn i : {kTimeColumn, kXColumn, kYColumn, kZColumn}) {
    const std::optional<std::size_t> column = source.columns[i];
    if (!column) continue;
    ASSIGN_OR_FAIL(values[i], source.table.Number(*column));
    const double most = i == kTimeColumn ? kMaxTrackTimeS / time_unit_s : kMaxCoordinateM;
    if (!(std::abs(values[i]) <= most)) {
      return Invalid(source.table.place(), ": ", TrackHeadings()[i][0], " = ", values[i],
                     " must be finite and within ±", most);
    }
  }
  return NumberedRow{{values[kTimeColumn] * time_unit_s, Vec3(&values[kXColumn])},
                     source.table.line()};
}

// Puts the rows in order, and refuses a leap that would come of wrong units or mixed columns.
absl::Status FillTrack(std::vector<NumberedRow>& rows, Track& track) {
  constexpr double kLeastStepS = 1e-4;
  std::ranges::stable_sort(rows, {}, [](const NumberedRow& each) { return each.row.time_s; });
  track.rows.push_back(rows[0].row);
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const auto& [row, line] = rows[i];
    const double step_s = row.time_s - track.rows.back().time_s;
    const double step_m = (row.place - track.rows.back().place).norm();
    if (step_s < kLeastStepS) {
      if (step_m == 0) continue;
      return Invalid("line ", line, ": ", Quote(track.id), " is elsewhere at that time in line ",
                     rows[i - 1].line);
    }
    if (step_m > kMaxSpeedMS * step_s) {
      return Invalid("line ", line, ": ", Quote(track.id), " has come from line ", rows[i - 1].line,
                     " at ", step_m / step_s, " m/s, which is over ", kMaxSpeedMS,
                     ": check the units");
    }
    track.rows.push_back(row);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<Track>> ParseTracks(std::string_view bytes,
                                               std::optional<double> time_unit_s) {
  std::string storage;
  ASSIGN_OR_FAIL(const std::string_view text, DecodeText(bytes, storage));
  ASSIGN_OR_FAIL(TrackTable source, FindTrackTable(text));
  if (!source.in_seconds && !time_unit_s) {
    return Invalid(
        "no header says that its times are seconds: set time_unit_s, such as 0.04 for "
        "frames at 25 Hz, or 1");
  }
  if (source.columns[kIdColumn] == 0) source.table.DistrustComments();

  std::vector<Track> tracks;
  std::map<std::string, std::vector<NumberedRow>> rows_of_id;
  while (true) {
    ASSIGN_OR_FAIL(const bool has_row, source.table.Next());
    if (!has_row) break;
    ASSIGN_OR_FAIL(const NumberedRow row, ReadTrackRow(source, time_unit_s.value_or(1)));
    const std::string id = TrackId(source.table.Cell(source.columns[kIdColumn].value_or(0)));
    if (id.empty()) return Invalid(source.table.place(), ": the id is empty");
    // Or a spoilt cell would be taken for somebody else.
    if (source.table.header().empty() && id.find_first_not_of("0123456789") != std::string::npos) {
      return Invalid(source.table.place(), ": the id ", Quote(id),
                     " must be a whole number, as the table has no header");
    }
    if (!IsUtf8(id)) {
      return Invalid(source.table.place(), ": the id ", Quote(id),
                     " is in an unknown code page: save the file as UTF-8");
    }
    if (!rows_of_id.contains(id)) tracks.push_back({.id = id});
    rows_of_id[id].push_back(row);
  }
  for (Track& track : tracks) RETURN_IF_FAILED(FillTrack(rows_of_id[track.id], track));
  if (std::ranges::none_of(tracks, [](const Track& track) { return track.rows.size() > 1; })) {
    return Invalid("no id has rows at two times, and a thing exists only between its rows");
  }
  return tracks;
}

absl::StatusOr<std::vector<Track>> ReadTracks(const std::filesystem::path& path,
                                              std::optional<double> time_unit_s) {
  return ParseFile(path, [&](std::string_view bytes) { return ParseTracks(bytes, time_unit_s); });
}

}  // namespace spanwise::files
