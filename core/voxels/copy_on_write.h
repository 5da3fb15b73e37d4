// A value whose copies share it until one of them is changed.
#pragma once

#include <atomic>
#include <utility>

namespace spanwise {

// Like any value, one object belongs to one thread at a time, and its copies may go to other
// threads. std::shared_ptr will not do: its use_count() does not order another thread's last read
// before this thread's write.
//
// An object that has been moved from may only be destroyed or assigned to.
template <class T>
class CopyOnWrite {
 public:
  explicit CopyOnWrite(T value = T()) : shared_(new Shared{std::move(value)}) {}
  CopyOnWrite(const CopyOnWrite& other) : shared_(other.shared_) {
    shared_->owners.fetch_add(1, std::memory_order_relaxed);
  }
  CopyOnWrite(CopyOnWrite&& other) noexcept : shared_(std::exchange(other.shared_, nullptr)) {}
  CopyOnWrite& operator=(CopyOnWrite other) noexcept {
    std::swap(shared_, other.shared_);
    return *this;
  }
  ~CopyOnWrite() {
    if (shared_ != nullptr && shared_->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) {
      delete shared_;
    }
  }

  const T& operator*() const { return shared_->value; }
  const T* operator->() const { return &shared_->value; }

  // Copies the value first if another object shares it. Do not write through the result once this
  // object has been copied again.
  T& Edit() {
    if (shared_->owners.load(std::memory_order_acquire) != 1) *this = CopyOnWrite(shared_->value);
    return shared_->value;
  }

 private:
  struct Shared {
    T value;
    std::atomic<int> owners = 1;
  };

  Shared* shared_;
};

}  // namespace spanwise
