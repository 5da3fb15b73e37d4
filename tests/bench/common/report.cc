#include "tests/bench/common/report.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "core/status_macros.h"
#include "formats/text/disk.h"

namespace spanwise::bench {
namespace {

size_t PrintedWidth(const std::string& utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

std::string Figure(double value) {
  if (!std::isfinite(value)) return "-";
  if (value == 0) return "0";
  const int decimals = 2 - static_cast<int>(std::floor(std::log10(std::abs(value))));
  return absl::StrFormat("%.*f", std::clamp(decimals, 0, 6), value);
}

void Report::Table(const std::string& title, const std::vector<Cells>& rows) {
  std::vector<size_t> widths(rows.front().size());
  for (const Cells& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], PrintedWidth(row[i]));
  }
  std::string text = "\n## " + title + "\n\n";
  for (const Cells& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      text += "| " + row[i] + std::string(widths[i] - PrintedWidth(row[i]) + 1, ' ');
    }
    text += "|\n";
    if (&row != &rows.front()) continue;
    for (const size_t width : widths) text += "|" + std::string(width + 2, '-');
    text += "|\n";
  }
  Print(text);
}

void Report::Data(const std::string& name, const Cells& cells) {
  files_[name + ".tsv"] += absl::StrJoin(cells, "\t") + "\n";
}

void Report::Fail(const std::string& what) {
  failed_ = true;
  Print("\nFAILED: " + what + "\n");
}

absl::Status Report::Save(const std::filesystem::path& folder) const {
  for (const auto& [name, text] : files_) RETURN_IF_FAILED(files::WriteFile(folder / name, text));
  return absl::OkStatus();
}

void Report::Print(const std::string& text) {
  std::cout << text << std::flush;
  files_["report.md"] += text;
}

}  // namespace spanwise::bench
