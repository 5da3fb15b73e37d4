#include "formats/text/table.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "core/status_macros.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

// These bound the work and the memory that a file which is no table can cost.
constexpr int kMaxTitleLines = 200;
constexpr std::size_t kMaxColumns = 4096;
constexpr std::size_t kMaxCellBytes = 1 << 16;

// The length of the mark that makes `line` a comment, or 0.
std::size_t CommentMark(std::string_view line) {
  return line.starts_with("//") ? 2 : line.starts_with('#') || line.starts_with('%') ? 1 : 0;
}

std::string_view WithoutBrackets(std::string_view cell) {
  const bool has_them = cell.size() > 2 && (cell.front() == '(' || cell.front() == '[');
  return has_them ? cell.substr(1, cell.size() - 2) : cell;
}

bool IsBracketedUnit(std::string_view cell) {
  constexpr std::array<std::string_view, 10> kUnits = {"m",  "metres", "meters", "m/s", "mm",
                                                       "cm", "km",     "in",     "ft",  "feet"};
  const std::string unit = Lower(WithoutBrackets(cell));
  return unit.size() < cell.size() && std::find(kUnits.begin(), kUnits.end(), unit) != kUnits.end();
}

// Between blanks, "x (m)" is one heading.
void JoinUnits(Cells& cells) {
  Cells joined;
  for (std::string& cell : cells) {
    if (IsBracketedUnit(cell) && !joined.empty() && absl::ascii_isalpha(joined.back()[0])) {
      joined.back() += " " + cell;
    } else {
      joined.push_back(std::move(cell));
    }
  }
  cells = std::move(joined);
}

bool IsUnitOrEmpty(std::string_view cell) {
  cell = WithoutBrackets(cell);
  return cell.empty() || cell == "-" || cell == "m" || cell == "m/s";
}

}  // namespace

std::string ColumnKey(std::string_view heading) {
  std::string key = Lower(Trim(heading));
  for (const std::string_view unit : {"(m)", "[m]", "(metres)", "[metres]", "(meters)", "[meters]",
                                      "_m", "(m/s)", "[m/s]", "_m_s"}) {
    if (key.ends_with(unit)) key.resize(key.size() - unit.size());
  }
  std::erase_if(key, [](unsigned char c) { return !absl::ascii_isalnum(c); });
  return key;
}

std::optional<Table> Table::FindHeader(std::string_view text,
                                       const std::function<bool(const Cells&)>& accept) {
  return Find(text, /*is_header=*/true, accept);
}

std::optional<Table> Table::FindFirstRow(std::string_view text,
                                         const std::function<bool(const Cells&)>& accept) {
  return Find(text, /*is_header=*/false, accept);
}

std::optional<Table> Table::Find(std::string_view text, bool is_header,
                                 const std::function<bool(const Cells&)>& accept) {
  Lines lines(text);
  for (int tried = 0; tried < kMaxTitleLines;) {
    const Lines before = lines;
    std::optional<std::string_view> line = lines.Next();
    if (!line) break;
    if (Trim(*line).empty()) continue;
    ++tried;
    if (const std::size_t mark = CommentMark(Trim(*line)); mark > 0) {
      if (!is_header) continue;
      line = Trim(*line).substr(mark);
    }
    for (const char delimiter : {';', '\t', ',', '|', ' '}) {
      Table table(lines, delimiter);
      if (!table.Split(*line).ok()) continue;
      if (is_header && delimiter == ' ') JoinUnits(table.cells_);
      if (!accept(table.cells_)) continue;
      table.width_ = table.cells_.size();
      if (delimiter == ';') table.numbers_.TrustDecimalCommas();
      if (is_header) {
        table.header_ = table.cells_;
      } else {
        table.lines_ = before;
      }
      return table;
    }
  }
  return std::nullopt;
}

absl::StatusOr<std::optional<std::size_t>> Table::Column(std::span<const std::string> keys) const {
  std::optional<std::size_t> found;
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (std::find(keys.begin(), keys.end(), ColumnKey(header_[column])) == keys.end()) continue;
    if (found) {
      return Invalid(place(), ": columns ", *found + 1, " and ", column + 1, " both stand for ",
                     Quote(header_[column]), ": rename one");
    }
    found = column;
  }
  return found;
}

absl::StatusOr<bool> Table::Next() {
  while (const std::optional<std::string_view> line = lines_.Next()) {
    const std::string_view trimmed = Trim(*line);
    if (const std::size_t mark = CommentMark(trimmed); mark > 0) {
      RETURN_IF_FAILED(CheckComment(trimmed, mark));
      continue;
    }
    RETURN_IF_FAILED(Split(*line));
    if (cells_ == header_ || std::all_of(cells_.begin(), cells_.end(), IsUnitOrEmpty)) continue;
    RETURN_IF_FAILED(CheckWidth());
    return true;
  }
  RETURN_IF_FAILED(numbers_.Finish());
  return false;
}

std::string_view Table::Cell(std::size_t column) const {
  return column < cells_.size() ? std::string_view(cells_[column]) : std::string_view();
}

absl::StatusOr<double> Table::Number(std::size_t column) {
  absl::StatusOr<double> value = numbers_.Read(Cell(column), line());
  if (value.ok()) return value;
  const std::string name =
      column < header_.size() ? Quote(header_[column]) : std::to_string(column + 1);
  const bool cut = !lines_.ended() && column + 1 >= cells_.size();
  return Invalid(place(), ", column ", name, ": ", value.status().message(),
                 cut ? "; the file may be cut short" : "");
}

// Fills `cells_`, leaving out the empty cells at the end.
absl::Status Table::Split(std::string_view line) {
  const bool by_blanks = delimiter_ == ' ';
  const auto ends_cell = [&](char c) { return c == delimiter_ || (by_blanks && c == '\t'); };
  cells_.clear();
  for (bool more = true; more;) {
    while (line.starts_with(' ') || (by_blanks && line.starts_with('\t'))) line.remove_prefix(1);
    std::string& cell = cells_.emplace_back();
    if (line.starts_with('"')) RETURN_IF_FAILED(ReadQuoted(line, cell));
    const std::size_t length = std::find_if(line.begin(), line.end(), ends_cell) - line.begin();
    if (length > kMaxCellBytes || cells_.size() > kMaxColumns) {
      return Invalid(place(), ": it is too long to be a row of a table");
    }
    cell += Trim(line.substr(0, length));
    more = length < line.size();
    if (more) line.remove_prefix(length + 1);
  }
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  return absl::OkStatus();
}

// Consumes a quoted cell from the start of `line`, which becomes the last line that it spans.
absl::Status Table::ReadQuoted(std::string_view& line, std::string& cell) {
  const std::size_t first_line = lines_.number();
  line.remove_prefix(1);
  while (cell.size() <= kMaxCellBytes) {
    const std::size_t quote = line.find('"');
    cell += line.substr(0, std::min(quote, kMaxCellBytes + 1));
    if (quote == std::string_view::npos) {
      const std::optional<std::string_view> next = lines_.Next();
      if (!next) break;
      line = *next;
      cell += '\n';
      continue;
    }
    line.remove_prefix(quote + 1);
    if (!line.starts_with('"')) {
      cell = std::string(Trim(cell));
      return absl::OkStatus();
    }
    line.remove_prefix(1);
    cell += '"';
  }
  return Invalid("line ", first_line, ": a quote is never closed");
}

// A row may start as a comment does: with a spreadsheet's #DIV/0!, or with an id such as #4.
absl::Status Table::CheckComment(std::string_view line, std::size_t mark) const {
  Table row(Lines(""), delimiter_);
  if (line.substr(mark).starts_with(' ') || !row.Split(line).ok() || row.cells_.size() < width_ ||
      !NumberReader::IsNumber(row.Cell(1)) || !NumberReader::IsNumber(row.Cell(2))) {
    return absl::OkStatus();
  }
  if (!distrust_comments_ && NumberReader::IsNumber(row.Cell(0).substr(mark)))
    return absl::OkStatus();
  return Invalid(place(), ": ", Quote(row.Cell(0)),
                 " may start a row or a comment: mend it, quote it, or put a space after the mark");
}

absl::Status Table::CheckWidth() const {
  const bool has_header = !header_.empty();
  // A row may leave its last cells empty, unless nothing would show which of them are missing.
  const bool may_be_short = has_header && delimiter_ != ' ';
  if (cells_.size() == width_ || (cells_.size() < width_ && may_be_short)) return absl::OkStatus();
  const char* hint = "";
  if (cells_.size() < width_ && !lines_.ended()) hint = "; the file may be cut short";
  if (cells_.size() > width_ && delimiter_ == ',')
    hint = "; decimal commas need semicolons between the values";
  return Invalid(place(), ": it has ", cells_.size(), " values, but the ",
                 has_header ? "header" : "first row", " has ", width_, hint);
}

}  // namespace spanwise::files
