#include "formats/recording/file_sink.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <memory>
#include <string>
#include <system_error>

namespace spanwise::recording {
namespace {

namespace fs = std::filesystem;

absl::Status CannotRecord(const fs::path& path, const std::string& cause) {
  return absl::InvalidArgumentError("cannot record to " + path.string() + ": " + cause);
}

bool HoldsData(const fs::path& path) {
  std::error_code error;
  return fs::is_regular_file(path, error) && fs::file_size(path, error) > 0;
}

class AppendOnlyFile {
 public:
  explicit AppendOnlyFile(int descriptor) : descriptor_(descriptor) {}
  AppendOnlyFile(const AppendOnlyFile&) = delete;
  AppendOnlyFile& operator=(const AppendOnlyFile&) = delete;
  ~AppendOnlyFile() { close(descriptor_); }

  // A write that fails half way is overwritten by the next, and so leaves no torn record.
  absl::Status Append(std::string_view bytes) {
    for (std::size_t done = 0; done < bytes.size();) {
      const ssize_t count =
          pwrite(descriptor_, bytes.data() + done, bytes.size() - done, size_ + done);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) {
        const std::string cause = std::generic_category().message(errno);
        [[maybe_unused]] const int untrimmed = ftruncate(descriptor_, size_);
        return absl::ResourceExhaustedError(cause);
      }
      done += count;
    }
    size_ += bytes.size();
    fdatasync(descriptor_);  // A vehicle's crash may also be a loss of power.
    return absl::OkStatus();
  }

 private:
  int descriptor_;
  off_t size_ = 0;
};

}  // namespace

absl::Status CheckReplaceable(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error) && !fs::is_regular_file(path, error)) {
    return CannotRecord(path, "it is not a regular file");
  }
  if (!HoldsData(path)) return absl::OkStatus();
  std::string start(mcap::kMagic.size(), '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == mcap::kMagic ? absl::OkStatus()
                               : CannotRecord(path, "it exists, and is not a recording");
}

absl::StatusOr<mcap::Sink> CreateFile(const fs::path& path) {
  if (absl::Status status = CheckReplaceable(path); !status.ok()) return status;
  std::error_code error;
  for (int number = 1; HoldsData(path) && !error; ++number) {
    fs::path aside = path;
    aside.replace_extension(std::to_string(number) + path.extension().string());
    if (!fs::exists(aside, error) && !error) fs::rename(path, aside, error);
  }
  if (!error && path.has_parent_path()) fs::create_directories(path.parent_path(), error);
  if (error) return CannotRecord(path, error.message());
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) return CannotRecord(path, std::generic_category().message(errno));
  return [file = std::make_shared<AppendOnlyFile>(descriptor)](std::string_view bytes) {
    return file->Append(bytes);
  };
}

}  // namespace spanwise::recording
