// What a session has published, for any number of readers.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

#include "absl/status/status.h"
#include "core/mutex.h"
#include "spanwise/span.h"
#include "spanwise/v1/session.pb.h"

namespace spanwise::server {

// Readers keep their own place, and have no queue here. So a reader that stalls costs nothing, and
// one that falls behind the little that is kept starts again from the present. Thread-safe.
class Feed {
 public:
  static constexpr std::size_t kKeptUpdates = 64;  // With the snapshots between them.
  static constexpr std::size_t kKeptEvents = 256;

  // `trajectory` is what the vehicle holds once it has accepted the output's revision. If the
  // updates alone do not lead to it, because it was dropped or rolled back, a snapshot follows
  // them.
  void Publish(const v1::SessionOutput& output, const Trajectory& trajectory,
               std::shared_ptr<const v1::Orders> keep_outs = std::make_shared<v1::Orders>());
  // Wakes every reader for good. `why` is not OK, and only the first one counts.
  void Close(const absl::Status& why);
  // OK until closed.
  absl::Status open() const;

  // The message that follows `place`, which starts unset and is moved on. Nothing if the feed is
  // closed, or none came in `wait_ns`.
  std::optional<v1::SubscribeSpansResponse> NextSpans(std::optional<std::uint64_t>& place,
                                                      TimeNs wait_ns) const;

  // Without the keep-outs. Another object after each Publish().
  std::shared_ptr<const v1::VehicleStatus> status() const;
  // As Engine::keep_outs().
  std::shared_ptr<const v1::Orders> keep_outs() const;
  // The two together.
  v1::VehicleStatus WholeStatus() const;
  // Adds the kept events that follow `sequence`, and moves it on.
  void AddEvents(std::uint64_t& sequence, v1::WatchResponse& response) const;
  // Sleeps for `wait_ns`, or until the feed is closed.
  void Sleep(TimeNs wait_ns) const;

 private:
  void Append(v1::SubscribeSpansResponse change) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  TimeNs FindTailStart() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  mutable CondVar updated_;
  mutable CondVar closed_;
  absl::Status open_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const v1::VehicleStatus> status_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const v1::Orders> keep_outs_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Trajectory> trajectory_ ABSL_GUARDED_BY(mutex_);
  TimeNs tail_start_ns_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<std::shared_ptr<const v1::SubscribeSpansResponse>> changes_ ABSL_GUARDED_BY(mutex_);
  std::uint64_t change_count_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<std::shared_ptr<const v1::Event>> events_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace spanwise::server
