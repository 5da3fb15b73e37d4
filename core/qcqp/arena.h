// The memory of one solve.
#pragma once

#include <array>
#include <cstddef>
#include <memory_resource>
#include <vector>

namespace spanwise::qcqp {

// A solve has some thirty arrays, and the heap is slow to give and take back aligned ones.
template <class T>
using Array = std::pmr::vector<T>;

// Meant for the stack. It holds a problem of about 40 control points, and a larger one goes on in
// the heap. Nothing is freed before the arena is.
class Arena {
 public:
  std::pmr::memory_resource* memory() { return &memory_; }

 private:
  std::array<std::byte, 96 << 10> first_;
  std::pmr::monotonic_buffer_resource memory_{first_.data(), first_.size()};
};

}  // namespace spanwise::qcqp
