#include "formats/text/disk.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <string>
#include <system_error>

#include "formats/text/words.h"

namespace spanwise::files {
namespace {

absl::Status DiskError(const std::filesystem::path& path, std::string_view verb, int error) {
  return Invalid(path.string(), ": cannot ", verb, " it: ", std::generic_category().message(error));
}

// 0, or the number of the error.
int WriteBytes(const std::filesystem::path& path, std::string_view bytes) {
  std::FILE* file = std::fopen(path.c_str(), "wbe");
  if (file == nullptr) return errno;
  const bool written = bytes.empty() || std::fwrite(bytes.data(), bytes.size(), 1, file) == 1;
  const int error = written ? 0 : errno;
  return std::fclose(file) == 0 ? error : errno;
}

}  // namespace

absl::StatusOr<FileBytes> FileBytes::Read(const std::filesystem::path& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                             std::fclose);
  struct stat info = {};
  if (!file || fstat(fileno(file.get()), &info) != 0) return DiskError(path, "read", errno);
  if (S_ISCHR(info.st_mode)) return Invalid(path.string(), ": it is a device, not a file");
  if (const std::size_t size = info.st_size; S_ISREG(info.st_mode) && size > 0) {
    void* data = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, fileno(file.get()), 0);
    if (data != MAP_FAILED) {
      return FileBytes(std::shared_ptr<void>(data, [size](void* start) { munmap(start, size); }),
                       {static_cast<const char*>(data), size});
    }
  }
  auto bytes = std::make_shared<std::string>();
  char block[1 << 16];
  while (const std::size_t count = std::fread(block, 1, sizeof block, file.get())) {
    bytes->append(block, count);
  }
  if (std::ferror(file.get()) != 0) return DiskError(path, "read", errno);
  return FileBytes(bytes, *bytes);
}

absl::Status WriteFile(const std::filesystem::path& path, std::string_view bytes) {
  namespace fs = std::filesystem;
  std::error_code ignored;  // Any such fault shows again, more clearly, when the file is opened.
  fs::create_directories(path.parent_path(), ignored);
  int error = 0;
  if (const auto old = fs::symlink_status(path, ignored); exists(old) && !is_regular_file(old)) {
    error = WriteBytes(path, bytes);  // Such as /dev/stdout, which must not be replaced.
  } else {
    const fs::path draft = path.string() + "." + std::to_string(getpid()) + ".part";
    error = WriteBytes(draft, bytes);
    if (error == 0 && std::rename(draft.c_str(), path.c_str()) != 0) error = errno;
    if (error != 0) fs::remove(draft, ignored);
  }
  return error == 0 ? absl::OkStatus() : DiskError(path, "write", error);
}

}  // namespace spanwise::files
