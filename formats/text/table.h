// Tables of text, as spreadsheets, scanners and people write them.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/text/decode.h"
#include "formats/text/numbers.h"

namespace spanwise::files {

using Cells = std::vector<std::string>;

// A heading with no capitals, punctuation or SI unit: "Start X (m)" and "start_x" give "startx".
std::string ColumnKey(std::string_view heading);

// Reads rows whose cells are parted by semicolons, tabs, commas, bars or blanks, and may be quoted.
// It passes over empty rows, comments, a row of SI units and repeats of the header.
// Every error names its line.
class Table {
 public:
  // The first of the opening rows that `accept` takes, under any delimiter, fixes the delimiter and
  // the width. It is the header, and may be marked as a comment.
  static std::optional<Table> FindHeader(std::string_view text,
                                         const std::function<bool(const Cells&)>& accept);

  // The same for a table with no header: the row that `accept` takes is the first that Next gives.
  static std::optional<Table> FindFirstRow(std::string_view text,
                                           const std::function<bool(const Cells&)>& accept);

  // The column whose ColumnKey is one of `keys`. Fails if there are two.
  absl::StatusOr<std::optional<std::size_t>> Column(std::span<const std::string> keys) const;

  // Moves to the next row, and says whether there was one.
  absl::StatusOr<bool> Next();

  // A cell of the current row. It is empty if the row stops short of it.
  std::string_view Cell(std::size_t column) const;
  absl::StatusOr<double> Number(std::size_t column);

  // Refuses even a commented-out row such as "#4,1,2", for tables whose first cell is free text.
  void DistrustComments() { distrust_comments_ = true; }

  const Cells& header() const { return header_; }
  std::size_t width() const { return width_; }
  char delimiter() const { return delimiter_; }  // A space stands for any run of blanks.
  std::size_t line() const { return lines_.number(); }
  std::string place() const { return lines_.place(); }

 private:
  Table(Lines lines, char delimiter) : lines_(lines), delimiter_(delimiter) {}

  static std::optional<Table> Find(std::string_view text, bool is_header,
                                   const std::function<bool(const Cells&)>& accept);
  absl::Status Split(std::string_view line);
  absl::Status ReadQuoted(std::string_view& line, std::string& cell);
  absl::Status CheckComment(std::string_view line, std::size_t mark) const;
  absl::Status CheckWidth() const;

  Lines lines_;
  char delimiter_;
  Cells header_;
  Cells cells_;
  std::size_t width_ = 0;
  NumberReader numbers_;
  bool distrust_comments_ = false;
};

}  // namespace spanwise::files
