// What the tests of files share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <string>

#include "formats/text/disk.h"

namespace spanwise::files {

inline const absl::Status& StatusOf(const absl::Status& status) { return status; }
template <typename T>
const absl::Status& StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

MATCHER_P(IsRefusedWith, text, std::string("is refused with ") + text) {
  *result_listener << StatusOf(arg);
  return absl::IsInvalidArgument(StatusOf(arg)) &&
         std::string(StatusOf(arg).message()).find(text) != std::string::npos;
}

// The bytes of each value in turn, on a little-endian machine.
template <typename... Values>
std::string Pack(Values... values) {
  return (std::string(reinterpret_cast<const char*>(&values), sizeof values) + ...);
}

inline std::string ToUtf16(std::string_view ascii, bool big_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

inline std::string Contents(const std::filesystem::path& path) {
  return std::string(FileBytes::Read(path).value().view());
}

class InFolder : public testing::Test {
 protected:
  InFolder() {
    std::string pattern = testing::TempDir() + "spanwise-XXXXXX";
    folder = mkdtemp(pattern.data());
  }
  ~InFolder() override { std::filesystem::remove_all(folder); }

  std::string Save(const std::string& name, std::string_view bytes) const {
    EXPECT_TRUE(WriteFile(folder / name, bytes).ok());
    return folder / name;
  }

  std::filesystem::path folder;
};

}  // namespace spanwise::files
