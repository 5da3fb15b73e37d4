// The queue in which a vehicle's inputs wait for its engine.
#pragma once

#include <deque>

#include "core/mutex.h"

namespace spanwise::server {

// The engine has one owner at a time: the thread whose turn it is. Each input runs on the thread
// that brought it, so one that finds the queue empty costs no switch between threads. Turns go in
// order of arrival, except that stops go before all else.
//
// Mark what belongs to the owner as ABSL_GUARDED_BY the queue.
class ABSL_LOCKABLE InputQueue {
 public:
  enum class Priority { kOrdinary, kStop };

  // Waits in the queue, and makes this thread the owner until it is destroyed.
  class ABSL_SCOPED_LOCKABLE Turn {
   public:
    explicit Turn(InputQueue& queue, Priority priority = Priority::kOrdinary)
        ABSL_EXCLUSIVE_LOCK_FUNCTION(queue)
        : queue_(queue), overtaken_(queue.Await(priority)) {}
    ~Turn() ABSL_UNLOCK_FUNCTION() { queue_.PassOn(); }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;

    // Whether a stop that arrived later went first.
    bool overtaken() const { return overtaken_; }

   private:
    InputQueue& queue_;
    const bool overtaken_;
  };

  // Without the owner.
  int waiting() const;

 private:
  struct Waiter;

  // Returns whether the caller was overtaken.
  bool Await(Priority priority);
  void PassOn();

  mutable Mutex mutex_;
  bool owned_ ABSL_GUARDED_BY(mutex_) = false;
  std::deque<Waiter*> stops_ ABSL_GUARDED_BY(mutex_);
  std::deque<Waiter*> others_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace spanwise::server
