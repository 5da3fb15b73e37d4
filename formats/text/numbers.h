// Numbers as files from any country spell them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace spanwise::files {

// Reads the numbers of one file. It takes a point or a comma as the decimal mark, and marks between
// thousands, for as long as the file leaves no doubt which is which.
class NumberReader {
 public:
  // Whether `text` is a number in any spelling.
  static bool IsNumber(std::string_view text);

  // Says that 1,234 is no more than 2, as it is in a table with semicolons.
  void TrustDecimalCommas() { commas_are_sure_ = true; }

  // "nan" and "inf" are numbers. `line` is remembered for later errors, and is not put in this one.
  absl::StatusOr<double> Read(std::string_view text, std::size_t line);

  // Call after the last number. Fails if every comma might as well have stood between thousands.
  absl::Status Finish() const;

 private:
  struct Example {
    std::string text;
    std::size_t line = 0;
  };

  std::optional<Example> with_point_;
  std::optional<Example> with_comma_;
  bool commas_are_sure_ = false;
};

}  // namespace spanwise::files
