// What the formats with a text header and a binary body share.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "formats/text/decode.h"

namespace spanwise::files {

template <typename T>
T Load(const char* bytes, std::endian order = std::endian::little) {
  std::array<char, sizeof(T)> copy;
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (order != std::endian::native) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

struct ScalarType {
  char kind = 'f';  // 'f' for floating point, 'i' for signed and 'u' for unsigned.
  std::size_t size = 4;

  bool IsReadable() const;
  // The type must be readable.
  double Read(const char* bytes, std::endian order = std::endian::little) const;
};

// Whether `bytes` are only the zeros or line ends with which writers pad a file.
bool IsPadding(std::string_view bytes);

// Reads the next line of a header that is neither empty nor a # comment, as lower-case words.
// Fails if the file ends first, saying that the line `last_key` has not come.
absl::Status NextHeaderLine(Lines& lines, std::string_view last_key,
                            std::vector<std::string>& words);

}  // namespace spanwise::files
