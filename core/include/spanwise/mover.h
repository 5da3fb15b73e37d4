// Something that moves, such as a person or another aircraft, as it was last measured.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "spanwise/geometry.h"

namespace spanwise {

// An upright cylinder that holds the whole thing, and that is expected to keep its velocity.
struct Mover {
  // Stays the same for as long as the thing is tracked. The planner calls its own "mover-1" and so
  // on, and no other may begin like that.
  std::string id;
  TimeNs stamp_ns = 0;           // On the vehicle's clock.
  Vec3 position = Vec3::Zero();  // The cylinder's middle.
  Vec3 velocity = Vec3::Zero();
  double radius_m = 0;
  double height_m = 0;
  // Bounds on the errors of the position and the velocity, not their standard deviations.
  double position_doubt_m = 0;
  double velocity_doubt_m_s = 0;
  // A track from outside is dropped this long after its stamp, unless it has been sent again. With
  // 0 it is dropped at once.
  double lifetime_s = 2;

  // Where its middle is expected to be.
  Vec3 At(TimeNs time_ns) const { return position + ToSeconds(time_ns - stamp_ns) * velocity; }
};

// For a track from outside: InvalidArgument that names the first bad field, its value and the rule.
absl::Status Validate(const Mover& mover);

}  // namespace spanwise
