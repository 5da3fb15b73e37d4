// Lays steps out on the channels of an MCAP file, and marks where some are missing.
#pragma once

#include <google/protobuf/message.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "formats/recording/mcap/writer.h"
#include "formats/recording/step.h"
#include "recording.pb.h"
#include "spanwise/settings.h"

namespace spanwise::recording {

// Not thread-safe, and as slow as its sink.
class StepWriter {
 public:
  explicit StepWriter(mcap::Sink sink);

  void Add(const Step& step);
  // Notes that steps are missing before the next one.
  void AddGap(const Gap& gap);

  std::size_t pending_bytes() const { return writer_.pending_bytes(); }
  // Of all that were not written.
  std::uint64_t lost_steps() const { return lost_steps_; }

  // If this fails, the steps since the last Flush() become a gap.
  absl::Status Flush();
  absl::Status Finish();

 private:
  // What the drawings of one vehicle need.
  struct Drawn {
    Settings settings;
    std::optional<std::uint64_t> movers_ns;  // When they were drawn, if any are on show.
  };

  void WriteMovers(const Step& step, Drawn& drawn);
  bool Write(const std::string& vehicle_id, const std::string& name,
             const google::protobuf::Message& message);
  void WriteGap();

  mcap::Writer writer_;
  std::map<std::string, std::uint16_t> channels_;  // By topic.
  std::map<std::string, Drawn> drawn_;             // By vehicle.
  std::uint64_t log_time_ns_ = 0;
  Gap gap_;                          // Yet to be marked.
  std::uint64_t pending_steps_ = 0;  // Held, or marked as lost, by the chunk in memory.
  std::uint64_t pending_lost_steps_ = 0;
  std::uint64_t lost_steps_ = 0;
};

}  // namespace spanwise::recording
