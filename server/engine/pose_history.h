// The body's recent poses, by which a scan with a mounting is placed in the world.
#pragma once

#include <Eigen/Geometry>
#include <deque>

#include "absl/status/status.h"
#include "core/flight/types.h"
#include "spanwise/scan.h"

namespace spanwise::server {

class PoseHistory {
 public:
  // How far a scan's stamp may lie behind the latest state's, or ahead of it.
  static constexpr TimeNs kReachNs = 2'000'000'000;
  // The longest gap between two states that is interpolated over.
  static constexpr TimeNs kMaxGapNs = 250'000'000;

  // A jump in the clock or the estimate forgets all earlier poses.
  void Add(const VehicleState& state, const Eigen::Quaterniond& orientation);
  void Clear() { samples_.clear(); }

  // Whether states that are soon to come may cover the stamp.
  bool Awaits(TimeNs stamp_ns) const;

  // Turns the mounting in `scan` into its pose in the world. FailedPrecondition if no two states
  // close enough together enclose its stamp.
  absl::Status Place(Scan& scan) const;

 private:
  struct Sample {
    VehicleState state;
    Eigen::Quaterniond orientation;
  };

  std::deque<Sample> samples_;
};

}  // namespace spanwise::server
