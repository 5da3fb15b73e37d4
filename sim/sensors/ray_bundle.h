// Casts a fixed pattern of rays from any pose, on solids and on clouds.
#pragma once

#include <span>
#include <vector>

#include "sim/pose.h"
#include "sim/sensors/ray_tile.h"
#include "sim/sensors/snapshot.h"

namespace spanwise::sim {

// The rays are cut into sectors of azimuth, and those into tiles. An obstacle is tried only against
// the tiles whose pyramid it meets, and which nothing nearer has filled.
class RayBundle {
 public:
  // `directions` are of unit length, at least 100, and within 60° of the sensor's level plane.
  explicit RayBundle(std::vector<Eigen::Vector3f> directions);

  const std::vector<Eigen::Vector3f>& directions() const { return directions_; }
  // Sectors are numbered as the azimuth rises from -π.
  int sector_count() const { return static_cast<int>(sectors_.size()); }
  int sector_of(int ray) const { return sector_of_[ray]; }

  // Sets each ray's range to that of its first hit, or to infinity if that is over `reach_m`.
  // `poses` has the sensor's one pose, or a pose for each sector. A ray hits a point of a cloud if
  // it passes within kDiscSpacings spacings of it. `times_s` is empty, or has for each pose the
  // seconds after the snapshot at which it meets the movers.
  void Cast(const Snapshot& snapshot, std::span<const Placement> poses, double reach_m,
            std::vector<float>& ranges_m, std::span<const float> times_s = {}) const;

 private:
  struct Sector {
    Pyramid sides;
    std::vector<RayTile> tiles;
  };

  std::vector<Eigen::Vector3f> directions_;
  std::vector<Sector> sectors_;
  std::vector<int> sector_of_;
};

}  // namespace spanwise::sim
