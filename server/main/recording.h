// --record and --verify: sessions into a file, and a file through the planner again.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "formats/recording/recorder.h"
#include "server/observers/observer.h"

namespace spanwise::server {

// Keeps each session's steps, with what a watcher would have seen. Gaps go to the log.
class Recording {
 public:
  // With an empty path, it does nothing.
  explicit Recording(std::string path);

  // Their steps wait in memory until Start().
  ObserverFactory observers() const;

  // Makes the file.
  absl::Status Start();
  // Call once the sessions have ended. Fails if the file is not whole.
  absl::Status Finish();

 private:
  std::string path_;
  std::shared_ptr<recording::Recorder> recorder_;
};

// Gives a recording's inputs to new engines. Returns a sentence on what was compared, or Aborted
// with the first difference. A flight is compared up to its first gap.
absl::StatusOr<std::string> VerifyRecording(const std::string& path);

}  // namespace spanwise::server
