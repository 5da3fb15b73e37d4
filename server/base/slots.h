// Bounds on how many calls of a kind run at once.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_format.h"

namespace spanwise::server {

// Thread-safe. It must outlive its slots.
class Slots {
 public:
  // Given back when it is destroyed.
  using Slot = std::shared_ptr<void>;

  // `kind` is a plural that reads well in the refusal, such as "watchers".
  absl::StatusOr<Slot> Take(const std::string& kind, int limit) {
    const std::lock_guard lock(mutex_);
    if (CountLocked(kind) >= limit) {
      return absl::ResourceExhaustedError(
          absl::StrFormat("the server has its limit of %d %s", limit, kind));
    }
    ++taken_[kind];
    return Slot(nullptr, [this, kind](void*) {
      const std::lock_guard release_lock(mutex_);
      if (--taken_[kind] == 0) taken_.erase(kind);
    });
  }

  int Count(const std::string& kind) const {
    const std::lock_guard lock(mutex_);
    return CountLocked(kind);
  }

 private:
  int CountLocked(const std::string& kind) const {
    const auto entry = taken_.find(kind);
    return entry == taken_.end() ? 0 : entry->second;
  }

  mutable std::mutex mutex_;
  std::map<std::string, int> taken_;
};

}  // namespace spanwise::server
