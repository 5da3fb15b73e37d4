#include "client/cli/progress.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <iostream>

#include "absl/strings/str_format.h"

namespace spanwise::cli {

Progress::Progress(std::string label, std::size_t total)
    : label_(std::move(label)), total_(total), at_terminal_(isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() { Erase(); }

void Progress::Advance(std::size_t steps, std::string_view note) {
  const std::lock_guard lock(mutex_);
  done_ += steps;
  const Clock::time_point now = Clock::now();
  if (now - last_shown_ < std::chrono::milliseconds(at_terminal_ ? 200 : 5000)) return;
  last_shown_ = now;

  std::string line = absl::StrFormat("%s: %d of %d", label_, done_, total_);
  if (done_ > 0 && done_ < total_) {
    const double elapsed_s = std::chrono::duration<double>(now - start_).count();
    absl::StrAppendFormat(&line, ", about %.0f s left",
                          std::ceil(elapsed_s / done_ * (total_ - done_)));
  }
  if (!note.empty()) (line += ", ") += note;
  if (!at_terminal_) {
    std::cerr << line + "\n";
    return;
  }
  // A line that wraps could not be redrawn.
  winsize window{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0) {
    line = line.substr(0, window.ws_col - 1);
  }
  std::cerr << "\r" + line + "\033[K";
  on_screen_ = true;
}

void Progress::Print(std::string_view line) {
  const std::lock_guard lock(mutex_);
  Erase();
  std::cout << line << std::endl;
}

void Progress::Erase() {
  if (on_screen_) std::cerr << "\r\033[K";
  on_screen_ = false;
}

}  // namespace spanwise::cli
