#include "core/qcqp/ipopt_turn.h"

#include <map>

#include "core/mutex.h"

namespace spanwise::qcqp {
namespace {

class IpoptQueue {
 public:
  static IpoptQueue& Get() {
    static IpoptQueue queue;
    return queue;
  }

  // A holder joins the queue before it lets go, or it could never be due again at once.
  void Take(std::int64_t size, bool is_holder) {
    const MutexLock lock(mutex_);
    Waiter self;
    waiters_.emplace(clock_ + size, &self);
    if (is_holder || !taken_) PassOn();
    while (!self.has_turn) self.woken.wait(mutex_);
  }

  void Release() {
    const MutexLock lock(mutex_);
    PassOn();
  }

  int waiting() {
    const MutexLock lock(mutex_);
    return static_cast<int>(waiters_.size());
  }

 private:
  struct Waiter {
    CondVar woken;
    bool has_turn = false;
  };

  void PassOn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    taken_ = !waiters_.empty();
    if (!taken_) return;
    const auto next = waiters_.extract(waiters_.begin());
    clock_ = next.key();
    next.mapped()->has_turn = true;
    next.mapped()->woken.notify_one();
  }

  Mutex mutex_;
  bool taken_ ABSL_GUARDED_BY(mutex_) = false;
  // Counts work, not time: it reads when the latest turn was due.
  std::int64_t clock_ ABSL_GUARDED_BY(mutex_) = 0;
  std::multimap<std::int64_t, Waiter*> waiters_ ABSL_GUARDED_BY(mutex_);  // By when they are due.
};

}  // namespace

IpoptTurn::IpoptTurn(std::int64_t size) : size_(size) {
  IpoptQueue::Get().Take(size_, /*is_holder=*/false);
}

IpoptTurn::~IpoptTurn() { IpoptQueue::Get().Release(); }

void IpoptTurn::Yield() { IpoptQueue::Get().Take(size_, /*is_holder=*/true); }

int IpoptTurn::waiting() { return IpoptQueue::Get().waiting(); }

}  // namespace spanwise::qcqp
