// Bounds on how many calls of a kind run at once.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_format.h"
#include "core/mutex.h"

namespace spanwise::server {

// Thread-safe. It must outlive its slots.
class Slots {
 public:
  // Given back when it is destroyed.
  using Slot = std::shared_ptr<void>;

  // `kind` is a plural that reads well in the refusal, such as "watchers".
  absl::StatusOr<Slot> Take(const std::string& kind, int limit) {
    const MutexLock lock(mutex_);
    if (CountLocked(kind) >= limit) {
      return absl::ResourceExhaustedError(
          absl::StrFormat("the server has its limit of %d %s", limit, kind));
    }
    return TakeLocked(kind);
  }

  // Waits for a slot instead. Cancelled once `give_up` returns true.
  absl::StatusOr<Slot> Await(const std::string& kind, int limit,
                             const std::function<bool()>& give_up) {
    constexpr auto kAskEvery = std::chrono::milliseconds(20);
    while (!give_up()) {
      const MutexLock lock(mutex_);
      if (CountLocked(kind) < limit) return TakeLocked(kind);
      freed_.wait_for(mutex_, kAskEvery);
    }
    return absl::CancelledError("the call ended while it waited for other " + kind);
  }

  int Count(const std::string& kind) const {
    const MutexLock lock(mutex_);
    return CountLocked(kind);
  }

 private:
  Slot TakeLocked(const std::string& kind) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    ++taken_[kind];
    return {nullptr, [this, kind](void*) {
              const MutexLock lock(mutex_);
              if (--taken_[kind] == 0) taken_.erase(kind);
              freed_.notify_all();
            }};
  }

  int CountLocked(const std::string& kind) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const auto entry = taken_.find(kind);
    return entry == taken_.end() ? 0 : entry->second;
  }

  mutable Mutex mutex_;
  CondVar freed_;
  std::map<std::string, int> taken_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace spanwise::server
