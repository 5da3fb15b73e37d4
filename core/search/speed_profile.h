// How fast a guide can be followed.
#pragma once

#include <vector>

#include "core/search/free_space.h"
#include "core/search/polyline.h"

namespace spanwise {

// What a first timing keeps to. The optimisation then smooths it.
struct Pacing {
  Limits limits;  // The vehicle's and the working ones together.
  // Along a level axis: the speed to cruise at, the acceleration that a ramp to it can really
  // reach, and the one that is used by choice.
  double max_vel_m_s = 0;
  double max_acc_m_s2 = 0;
  double ramp_acc_m_s2 = 0;
};

// Slows for each corner by how much room there is to round it, and stops at the end.
class SpeedProfile {
 public:
  // `path` must outlive the profile.
  SpeedProfile(const Polyline& path, const FreeSpace& space, const Pacing& pacing);

  double MaxSpeedAt(double arc_m) const;

  // The arcs reached after each step of `dt_s`, from the start at `speed_m_s`, up to the end.
  std::vector<double> March(double speed_m_s, double dt_s) const;

  // The highest speed on the way, from the start at `speed_m_s`.
  double Peak(double speed_m_s) const;

 private:
  // What the limits allow along one segment, which depends on its direction.
  struct Segment {
    double max_speed_m_s;
    double gain_share;  // Of the pacing's accelerations.
    double braking_share;
  };

  const Polyline& path_;
  Pacing pacing_;
  std::vector<Segment> segments_;
  std::vector<double> vertex_speeds_m_s_;
};

// The same as SpeedProfile::Peak(), or a speed that is just as near the pacing's. It seldom needs
// the map.
double TopSpeed(const Polyline& path, const FreeSpace& space, const Pacing& pacing,
                double speed_m_s);

}  // namespace spanwise
