#include "client/autopilot/frames.h"

#include <numbers>

namespace spanwise::autopilot {

// NED turns into east, north, up by half a turn about the north-east diagonal.
Frames::Frames(const Vec3& origin, double east_yaw_rad)
    : origin_(origin),
      east_yaw_rad_(east_yaw_rad),
      world_from_ned_(Eigen::AngleAxisd(east_yaw_rad, Vec3::UnitZ()) *
                      Eigen::AngleAxisd(std::numbers::pi, Vec3(1, 1, 0).normalized())) {}

Odometry Frames::ToWorld(const Odometry& ned) const {
  const Eigen::Quaterniond frd_from_body(0, 1, 0, 0);
  Odometry world = ned;
  world.position = PointToWorld(ned.position);
  world.velocity = world_from_ned_ * ned.velocity;
  world.orientation = world_from_ned_ * ned.orientation * frd_from_body;
  return world;
}

Setpoint Frames::ToNed(const Setpoint& world) const {
  const Eigen::Quaterniond ned_from_world = world_from_ned_.conjugate();
  return {.position = ned_from_world * (world.position - origin_),
          .velocity = ned_from_world * world.velocity,
          .acceleration = ned_from_world * world.acceleration,
          .yaw_rad = WrapAngle(east_yaw_rad_ + std::numbers::pi / 2 - world.yaw_rad),
          .yaw_rate_rad_s = -world.yaw_rate_rad_s};
}

}  // namespace spanwise::autopilot
