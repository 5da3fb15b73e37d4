// The space in which an autopilot lets its vehicle fly, in our world frame.
#pragma once

#include <optional>
#include <vector>

#include "client/autopilot/frames.h"
#include "client/autopilot/setup/setup.h"

namespace spanwise::autopilot {

class Geofence {
 public:
  // All of space.
  Geofence() = default;

  // The parts of the fence that the autopilot enforces. Nothing if there are some, but it has no
  // home yet to place them by.
  static std::optional<Geofence> Of(const AutopilotSetup& setup, const Frames& frames);

  // Whether all of `box` is allowed, with `margin_m` to spare.
  bool Allows(const Box& box, double margin_m) const;

  // A large part of `wanted` that Allows(): all of it if possible, and otherwise a box grown evenly
  // from the point nearest to home. Nothing if that point is not allowed.
  std::optional<Box> Inscribe(const Box& wanted, double margin_m) const;

 private:
  using Vec2 = Eigen::Vector2d;
  using Rectangle = Eigen::AlignedBox2d;

  // A polygon, or a circle round its one point.
  struct Zone {
    bool keeps_in = true;
    std::vector<Vec2> points;
    double radius_m = 0;

    bool Allows(const Rectangle& area) const;
  };

  Vec3 home_ = Vec3::Zero();
  double floor_m_ = -kInfinity;
  double ceiling_m_ = kInfinity;
  std::vector<Zone> zones_;
};

}  // namespace spanwise::autopilot
