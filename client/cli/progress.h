// Shows on standard error how far a long run has come.
#pragma once

#include <chrono>
#include <cstddef>
#include <mutex>
#include <string>
#include <string_view>

namespace spanwise::cli {

// At a terminal, one line that is redrawn and at last erased. In a log, a line every five seconds.
// A short run shows nothing. Any thread may call it.
class Progress {
 public:
  Progress(std::string label, std::size_t total);
  ~Progress();

  // Counts finished steps, and shows `note` beside the count. With 0 steps it only sets the note.
  void Advance(std::size_t steps = 1, std::string_view note = "");

  // Prints a line on standard output without tearing the display.
  void Print(std::string_view line);

 private:
  using Clock = std::chrono::steady_clock;

  void Erase();

  const std::string label_;
  const std::size_t total_;
  const bool at_terminal_;
  const Clock::time_point start_ = Clock::now();
  std::mutex mutex_;
  Clock::time_point last_shown_ = start_;
  std::size_t done_ = 0;
  bool on_screen_ = false;
};

}  // namespace spanwise::cli
