#include "formats/text/decode.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>

#include "formats/text/words.h"

namespace spanwise::files {
namespace {

// The name of the wide encoding that `bytes` are in, or null.
const char* WideEncoding(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // With no mark, UTF-16 shows as ASCII with a zero in every other byte.
  constexpr std::size_t kProbeBytes = 8;
  if (bytes.size() < kProbeBytes) return nullptr;
  for (const std::size_t low : {0, 1}) {
    bool fits = true;
    for (std::size_t at = 0; at < kProbeBytes; at += 2) {
      fits = fits && bytes[at + low] != 0 && bytes[at + 1 - low] == 0;
    }
    if (fits) return low == 0 ? "UTF-16LE" : "UTF-16BE";
  }
  return nullptr;
}

absl::Status ConvertToUtf8(std::string_view bytes, const char* encoding, std::string& text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return Invalid("this system cannot read ", encoding, ": save the file as UTF-8");
  }
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  int error = 0;
  text.clear();
  while (in_left > 0 && (error == 0 || error == E2BIG)) {
    char block[4096];
    char* out = block;
    std::size_t out_left = sizeof block;
    const std::size_t result = iconv(converter, &in, &in_left, &out, &out_left);
    error = result == static_cast<std::size_t>(-1) ? errno : 0;
    text.append(block, out);
  }
  iconv_close(converter);
  if (in_left == 0) return absl::OkStatus();
  return Invalid("byte ", bytes.size() - in_left, ": the ", encoding, " text is ",
                 error == EINVAL ? "cut short" : "damaged");
}

}  // namespace

absl::StatusOr<std::string_view> DecodeText(std::string_view bytes, std::string& storage) {
  if (const char* encoding = WideEncoding(bytes)) {
    if (absl::Status status = ConvertToUtf8(bytes, encoding, storage); !status.ok()) return status;
    bytes = storage;
  }
  constexpr std::string_view kMark = "\xEF\xBB\xBF";
  while (bytes.starts_with(kMark)) bytes.remove_prefix(kMark.size());
  return bytes;
}

std::optional<std::string_view> Lines::Next() {
  if (rest_.empty()) return std::nullopt;
  const auto is_end = [](char c) { return c == '\n' || c == '\r'; };
  const std::string_view line(rest_.begin(), std::find_if(rest_.begin(), rest_.end(), is_end));
  rest_.remove_prefix(line.size());
  ended_ = !rest_.empty();
  // CR CR LF is what a program writes that adds CRLF to a stream in Windows' text mode.
  if (ended_)
    rest_.remove_prefix(rest_.starts_with("\r\r\n") ? 3 : rest_.starts_with("\r\n") ? 2 : 1);
  ++number_;
  return line;
}

}  // namespace spanwise::files
