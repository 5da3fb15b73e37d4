// Small operations on words, and the error messages that are built from them.
#pragma once

#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace spanwise::files {

// Drops blanks, line ends and no-break spaces from both ends.
std::string_view Trim(std::string_view text);

std::string Lower(std::string_view text);

// Removes the first run of non-blank characters from `text` and returns it. Empty if there is none.
std::string_view TakeWord(std::string_view& text);

bool IsUtf8(std::string_view text);

// `text` in quotes, fit for a one-line message: shortened, and with control characters escaped.
std::string Quote(std::string_view text);

// The name in `known`, which must not be empty, that `word` is most likely a slip for.
std::string Nearest(std::string_view word, std::span<const std::string> known);

// InvalidArgument, with the parts written one after another.
template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return absl::InvalidArgumentError(text.str());
}

// The same error as "place: message". OK stays OK.
absl::Status At(std::string_view place, const absl::Status& status);

}  // namespace spanwise::files
