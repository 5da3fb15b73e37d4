// A mutex that Clang can check against ABSL_GUARDED_BY, and ThreadSanitizer can follow.
//
// libstdc++'s mutex has no annotations, and Debian's absl::Mutex is not built for the sanitizer.
#pragma once

#include <condition_variable>
#include <mutex>

#include "absl/base/thread_annotations.h"

namespace spanwise {

class ABSL_LOCKABLE Mutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

 private:
  std::mutex mutex_;
};

class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : lock_(mutex) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() {}

 private:
  std::lock_guard<Mutex> lock_;
};

// Wait on the Mutex itself, in a loop: the checker cannot see that a predicate runs under the lock.
using CondVar = std::condition_variable_any;

}  // namespace spanwise
