#include "formats/text/words.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"

namespace spanwise::files {
namespace {

// DOS ends a text file with 0x1A.
bool IsBlank(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1A; }

std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = diagonal + (letter != b[j - 1] ? 1 : 0);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string_view Trim(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  while (!text.empty()) {
    if (IsBlank(text.front())) {
      text.remove_prefix(1);
    } else if (IsBlank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

std::string Lower(std::string_view text) {
  return absl::AsciiStrToLower({text.data(), text.size()});
}

std::string_view TakeWord(std::string_view& text) {
  const auto start = std::find_if_not(text.begin(), text.end(), IsBlank);
  const std::string_view word(start, std::find_if(start, text.end(), IsBlank));
  text = {word.end(), text.end()};
  return word;
}

bool IsUtf8(std::string_view text) {
  int owed = 0;
  for (const unsigned char byte : text) {
    const bool continues = (byte & 0xC0) == 0x80;
    if (continues != (owed > 0) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4) return false;
    owed = continues ? owed - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
  }
  return owed == 0;
}

std::string Quote(std::string_view text) {
  constexpr std::size_t kMaxShown = 48;
  const std::string shown(text.substr(0, kMaxShown));
  return '"' + (IsUtf8(shown) ? absl::Utf8SafeCHexEscape(shown) : absl::CHexEscape(shown)) +
         (text.size() > kMaxShown ? "...\"" : "\"");
}

std::string Nearest(std::string_view word, std::span<const std::string> known) {
  const std::string wanted = Lower(word.substr(0, 100));
  std::string nearest;
  std::pair<std::size_t, std::size_t> least = {std::numeric_limits<std::size_t>::max(), 0};
  for (const std::string& name : known) {
    const std::string lower = Lower(name.substr(0, 100));
    // Leaving off the end of a name, such as its unit, counts as one slip.
    const std::size_t whole = EditDistance(wanted, lower);
    const std::size_t cut = 1 + EditDistance(wanted, lower.substr(0, wanted.size()));
    if (const std::pair distance{std::min(whole, cut), whole}; distance < least) {
      least = distance;
      nearest = name;
    }
  }
  return nearest;
}

absl::Status At(std::string_view place, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), std::string(place) + ": " + std::string(status.message())};
}

}  // namespace spanwise::files
