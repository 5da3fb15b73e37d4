// What a simulated vehicle takes its own position to be.
#pragma once

#include <cstdint>

#include "sim/vehicles/drift.h"

namespace spanwise::sim {

// Only the position is in error. The velocity and the attitude are known exactly.
class Estimator {
 public:
  // `noise_m` is the standard deviation on each axis.
  Estimator(double noise_m, std::uint64_t seed) : noise_m_(noise_m, kMemoryS, seed) {}

  void Advance(double step_s) { noise_m_.Advance(step_s); }
  void Jump(const Vec3& shift_m) { frame_shift_m_ += shift_m; }

  Vec3 Locate(const Vec3& true_position) const {
    return true_position + frame_shift_m_ + noise_m_.value();
  }
  // The sum of the jumps: where the true world's origin lies in the estimator's frame.
  const Vec3& frame_shift_m() const { return frame_shift_m_; }

 private:
  static constexpr double kMemoryS = 0.5;  // How long an error lasts.

  Drift noise_m_;
  Vec3 frame_shift_m_ = Vec3::Zero();
};

}  // namespace spanwise::sim
