// Keeps the steps of any number of vehicles in an MCAP file, without ever making one of them wait.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "formats/recording/mcap/writer.h"
#include "formats/recording/step.h"

namespace spanwise::recording {

struct RecorderOptions {
  // Steps wait in memory for the disk. Past this size, new ones are dropped and become a gap.
  std::size_t max_queued_bytes = std::size_t{128} << 20;
  // The most that a crash loses, if the disk keeps up.
  std::chrono::milliseconds flush_period{500};
  // Close() gives up on a disk that takes nothing for this long.
  std::chrono::milliseconds patience{10'000};
  // Told once each time that steps begin to be lost, on the recorder's thread. If the disk hangs,
  // that thread outlives the recorder.
  std::function<void(const std::string& cause)> on_gap;
};

// A thread of its own compresses and writes. Any thread may add steps.
class Recorder {
 public:
  explicit Recorder(RecorderOptions options = {});
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  // Call it once. Until then, steps wait as they do for a slow disk.
  void Start(mcap::Sink sink);

  void Add(Step step);

  // Grows whenever steps are lost. A view that builds on earlier ones must then start again.
  std::uint64_t losses() const;

  // Writes what is queued and finishes the file. DataLoss if that fails, or the file has a gap.
  absl::Status Close();

 private:
  class Queue;

  std::shared_ptr<Queue> queue_;
  std::thread thread_;
};

}  // namespace spanwise::recording
