// Whole files, read and written. Every error names the file.
#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/text/words.h"

namespace spanwise::files {

// A file's bytes. A regular file is mapped, so that only what is looked at costs memory.
class FileBytes {
 public:
  static absl::StatusOr<FileBytes> Read(const std::filesystem::path& path);

  std::string_view view() const { return view_; }

 private:
  FileBytes(std::shared_ptr<const void> owner, std::string_view view)
      : owner_(std::move(owner)), view_(view) {}

  std::shared_ptr<const void> owner_;
  std::string_view view_;
};

// Gives a file's bytes to `parse`, which returns a StatusOr, and puts the path before its error.
template <typename Parse>
auto ParseFile(const std::filesystem::path& path, Parse parse) -> decltype(parse("")) {
  const absl::StatusOr<FileBytes> file = FileBytes::Read(path);
  if (!file.ok()) return file.status();
  auto result = parse(file->view());
  if (!result.ok()) return At(path.string(), result.status());
  return result;
}

// Writes `bytes`, making folders as needed. On failure a regular file keeps its old contents.
absl::Status WriteFile(const std::filesystem::path& path, std::string_view bytes);

}  // namespace spanwise::files
