// What a rig's blind sides mean for a search in space and time.
#pragma once

#include "core/map/world.h"
#include "core/traffic/hazard.h"

namespace spanwise {

// Steers a search away from what the committer would refuse as unseen or unwatched.
class SightCost {
 public:
  // For a vehicle that need not see its way.
  SightCost() = default;
  // The vehicle faces `yaw_rad` at the origin of time. `doubts` are points that the certificate has
  // found unseen. They and the world must outlive the cost.
  SightCost(const World& world, double radius_m, double yaw_rad, double yaw_rate_rad_s,
            std::span<const Vec3> doubts);

  void AllowAnyBearing() { half_width_rad_ = kInfinity; }

  // Flattens a velocity to a slope that the rig can keep up, or to that of `guided` if it is
  // steeper.
  Vec3 Flatten(Vec3 velocity, const Vec3& guided) const;
  // For each second. A vehicle that accelerates hard tips a camera away from its path.
  double TiltCost(const Vec3& velocity, const Vec3& acceleration) const;
  // In seconds, as Hazard's.
  double Cost(const Stride& stride) const;

 private:
  bool WillShow(const Vec3& point, double time_s) const;

  const World* world_ = nullptr;
  double radius_m_ = 0;
  std::span<const Vec3> doubts_;
  // The edges of the field of view, as tangents.
  double climb_slope_ = kInfinity;
  double sink_slope_ = kInfinity;
  // The bearing that the rig faces, how far to either side it sees, and how fast that can change.
  double facing_rad_ = 0;
  double half_width_rad_ = kInfinity;
  double turning_rad_s_ = 0;
};

}  // namespace spanwise
