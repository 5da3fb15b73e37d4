// What a benchmark prints, and the data files from which its figures are drawn.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace spanwise::bench {

using Cells = std::vector<std::string>;

// Three significant digits, and never an exponent.
std::string Figure(double value);

class Report {
 public:
  // Prints a Markdown table at once. The first row is the header.
  void Table(const std::string& title, const std::vector<Cells>& rows);
  // Adds a line to NAME.tsv. No cells give the blank line that ends a curve.
  void Data(const std::string& name, const Cells& cells);
  // Notes that something which must hold does not.
  void Fail(const std::string& what);

  bool failed() const { return failed_; }
  // Writes report.md and the data files.
  absl::Status Save(const std::filesystem::path& folder) const;

 private:
  void Print(const std::string& text);

  std::map<std::string, std::string> files_;
  bool failed_ = false;
};

}  // namespace spanwise::bench
