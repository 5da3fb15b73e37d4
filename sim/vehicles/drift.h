// Noise with a memory, for an estimate's error and for turbulence.
#pragma once

#include <cmath>
#include <cstdint>

#include "sim/random.h"

namespace spanwise::sim {

// A first-order Gauss-Markov process on each axis, which starts from zero.
class Drift {
 public:
  Drift(double deviation, double memory_s, std::uint64_t seed)
      : deviation_(deviation), memory_s_(memory_s), random_(seed) {}

  void Advance(double step_s) {
    if (deviation_ == 0) return;
    const double kept = std::exp(-step_s / memory_s_);
    value_ = kept * value_ + deviation_ * std::sqrt(1 - kept * kept) * random_.NormalVector();
  }
  const Vec3& value() const { return value_; }

 private:
  double deviation_;
  double memory_s_;
  Random random_;
  Vec3 value_ = Vec3::Zero();
};

}  // namespace spanwise::sim
