#include "server/session/input_queue.h"

#include <utility>

namespace spanwise::server {

struct InputQueue::Waiter {
  CondVar woken;
  bool has_turn = false;
  bool overtaken = false;
};

bool InputQueue::Await(Priority priority) {
  const MutexLock lock(mutex_);
  if (!std::exchange(owned_, true)) return false;
  Waiter self;
  if (priority == Priority::kStop) {
    for (Waiter* other : others_) other->overtaken = true;
    stops_.push_back(&self);
  } else {
    others_.push_back(&self);
  }
  while (!self.has_turn) self.woken.wait(mutex_);
  return self.overtaken;
}

void InputQueue::PassOn() {
  const MutexLock lock(mutex_);
  std::deque<Waiter*>& waiters = stops_.empty() ? others_ : stops_;
  owned_ = !waiters.empty();
  if (!owned_) return;
  waiters.front()->has_turn = true;
  waiters.front()->woken.notify_one();
  waiters.pop_front();
}

int InputQueue::waiting() const {
  const MutexLock lock(mutex_);
  return static_cast<int>(stops_.size() + others_.size());
}

}  // namespace spanwise::server
