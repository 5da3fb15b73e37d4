// Random numbers that are the same with every standard library, so that a seed names one flight.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>

#include "spanwise/geometry.h"

namespace spanwise::sim {

// The standard fixes its engines, but not its distributions.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  std::uint64_t Bits() { return engine_(); }
  // In [low, high).
  double Uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(Bits() >> 11) * 0x1p-53;
  }
  // In [0, count).
  int Below(int count) { return static_cast<int>(Bits() % static_cast<std::uint64_t>(count)); }
  bool Chance(double probability) { return Uniform() < probability; }
  // Nearly normal, with unit variance: the sum of four uniform numbers. It never passes ±3.47.
  double Normal() {
    const std::uint64_t bits = Bits();
    const std::uint64_t sum =
        (bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);
    return (static_cast<double>(sum) / 0xffff - 2) * std::sqrt(3.0);
  }
  Vec3 NormalVector() { return Vec3{Normal(), Normal(), Normal()}; }
  // `box` must be finite.
  Vec3 Within(const Box& box) {
    return box.min + (box.max - box.min).cwiseProduct(Vec3{Uniform(), Uniform(), Uniform()});
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace spanwise::sim
