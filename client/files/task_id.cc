#include <algorithm>

#include "client/files/tasks.h"
#include "client/files/text/words.h"

namespace spanwise::files {

absl::Status CheckTaskId(std::string_view id) {
  constexpr std::size_t kMaxIdBytes = 200;
  const auto refuse = [&](std::string_view why) { return Invalid("the id ", Quote(id), " ", why); };
  if (id.empty()) return Invalid("the id is empty");
  if (id.size() > kMaxIdBytes) return refuse("is longer than 200 bytes");
  if (!IsUtf8(id)) return refuse("is in an unknown code page: save the file as UTF-8");
  if (std::any_of(id.begin(), id.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; })) {
    return refuse("has a control character");
  }
  if (id.find_first_of("/\\") != std::string_view::npos || id.front() == '.') {
    return refuse("names a file, so it may not start with a dot or have a slash");
  }
  if (Trim(id).find_first_of("=+-@") == 0) {
    return refuse("would be a formula in a spreadsheet: it may not start with =, +, - or @");
  }
  if (Lower(id) == "results") return refuse("is kept for results.csv");
  return absl::OkStatus();
}

}  // namespace spanwise::files
