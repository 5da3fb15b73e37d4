// The trajectory that a vehicle holds, followed from outside for display.
#pragma once

#include "page.pb.h"
#include "spanwise/span.h"

namespace spanwise::station {

class HeldTrajectory {
 public:
  // Malformed spans count as no trajectory.
  void Replace(const v1::TrajectorySnapshot& snapshot);
  void Apply(const v1::TrajectoryUpdate& update);

  // If the trajectory has changed since the last call, gives the frame all of it that lies ahead
  // of the frame's state.
  void AddChangeTo(page::Frame& frame);

 private:
  Trajectory spans_;
  TimeNs tail_start_ns_ = 0;
  bool changed_ = false;
};

}  // namespace spanwise::station
