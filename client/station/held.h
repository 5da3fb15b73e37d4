// The trajectory that a vehicle holds, followed from outside for display.
#pragma once

#include <cstdint>
#include <map>

#include "page.pb.h"
#include "spanwise/span.h"
#include "spanwise/v1/session.pb.h"

namespace spanwise::station {

class HeldTrajectory {
 public:
  // Malformed spans count as no trajectory.
  void Replace(const v1::TrajectorySnapshot& snapshot);
  void Apply(const v1::TrajectoryUpdate& update);
  // In place of the two above, for a recording, which has no snapshots: its statuses show when the
  // server dropped the trajectory or went back to an earlier revision.
  void Follow(const v1::SessionOutput& output);

  // If the trajectory has changed since the last call, gives the frame all of it that lies ahead
  // of the frame's state.
  void AddChangeTo(page::Frame& frame);

 private:
  struct Revision {
    Trajectory spans;
    TimeNs tail_start_ns = 0;
  };

  std::map<std::uint64_t, Revision> revisions_;  // Those to which the server may still go back.
  std::uint64_t revision_ = 0;
  Trajectory spans_;
  TimeNs tail_start_ns_ = 0;
  bool changed_ = false;
};

}  // namespace spanwise::station
