// The one place where an autopilot's frames meet ours.
//
// An autopilot's local frame is north, east, down (NED), and its body is forward, right, down
// (FRD). Our world has z up, and our body is forward, left, up.
#pragma once

#include <Eigen/Geometry>

#include "spanwise/link.h"

namespace spanwise::autopilot {

class Frames {
 public:
  // `origin` is where the autopilot's origin lies in the world, and `east_yaw_rad` is the yaw of
  // its east. By default the world is east, north, up.
  explicit Frames(const Vec3& origin = Vec3::Zero(), double east_yaw_rad = 0);

  // From a position and a velocity in NED, and the orientation of FRD in NED.
  Odometry ToWorld(const Odometry& ned) const;

  Vec3 PointToWorld(const Vec3& ned) const { return origin_ + world_from_ned_ * ned; }

  // To position, velocity and acceleration in NED, and a yaw that runs clockwise from north, within
  // ±π.
  Setpoint ToNed(const Setpoint& world) const;

 private:
  Vec3 origin_;
  double east_yaw_rad_;
  Eigen::Quaterniond world_from_ned_;
};

}  // namespace spanwise::autopilot
