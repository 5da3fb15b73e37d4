// The one place where a file's bytes become text.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace spanwise::files {

// `bytes` without a byte-order mark, and turned into UTF-8 if they are UTF-16 or UTF-32. All else
// passes unchanged, binary data too. The result points into `bytes` or into `storage`.
absl::StatusOr<std::string_view> DecodeText(std::string_view bytes, std::string& storage);

// Steps through lines that end in LF, CRLF or CR.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  // The next line without its end, or nothing after the last.
  std::optional<std::string_view> Next();

  // Of the line last returned: its number from 1, "line N", and whether it had an end.
  std::size_t number() const { return number_; }
  std::string place() const { return "line " + std::to_string(number_); }
  bool ended() const { return ended_; }

  // All that follows the line last returned.
  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
  bool ended_ = true;
};

}  // namespace spanwise::files
