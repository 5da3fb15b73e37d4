// The real sensors of a soak flight, and what they cannot be asked to see.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "sim/sensors/mounted_sensor.h"

namespace spanwise::soak {

// What a world asks of a rig.
struct RigDemands {
  bool wires = false;
  // A sensor must see this far above and below level. Between walls that force climbs and turns
  // there is no long run, over which a narrower field could take in the whole body.
  double least_slope_rad = 0;
};

class RandomRig {
 public:
  // One or two sensors, of which the first looks forward. Their rays are thinned. Among `wires`
  // they are not, and no lidar has rings, between which a level wire could hide.
  RandomRig(sim::Random& random, double body_m, const RigDemands& demands);

  // The scenario's [[rig]] tables.
  std::string Tables() const;

  const std::vector<sim::MountedSensorOptions>& sensors() const { return sensors_; }
  bool has_camera() const;
  // Whether it has a lidar that is not given up.
  bool SeesAllRound() const;
  // Whether a sensor that looks forward, and meets the demands, would be left without this one.
  bool CanSpare(int index) const;
  // From here on, the answers below do not count on this one.
  void GiveUp(int index) { given_up_ = index; }
  int given_up() const { return given_up_; }  // Or -1.

  // How far the body may lean in any direction, with the level way ahead still in view.
  double MostLeanRad() const;

  // False if an obstacle lies where the planner must take space on trust at take-off, and the rig
  // cannot see it: within the least range, or within 1.5 radii of the level way out, before the
  // field holds the body. An upright obstacle that reaches that level is seen there.
  bool CanTakeOff(std::span<const sim::Solid> solids, const Vec3& start, double radius_m,
                  double lean_rad) const;

 private:
  // What a sensor that looks forward sees straight ahead.
  struct View {
    double below_rad;
    double above_rad;
    double blind_m;  // From the body's centre.
  };

  std::vector<View> ViewsWithout(int index) const;
  bool ServesWithout(int index) const;

  double least_slope_rad_;
  std::vector<sim::MountedSensorOptions> sensors_;
  int given_up_ = -1;
};

}  // namespace spanwise::soak
