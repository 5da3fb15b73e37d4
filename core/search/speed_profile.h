// How fast a guide can be followed.
#pragma once

#include <vector>

#include "core/search/free_space.h"
#include "core/search/polyline.h"

namespace spanwise {

// What a first timing keeps to. The optimisation then smooths it.
struct Pacing {
  Limits limits;             // With the acceleration that a ramp can really reach.
  double ramp_acc_m_s2 = 0;  // What is used by choice.
};

// Slows for each corner by how much room there is to round it, and stops at the end.
class SpeedProfile {
 public:
  // `path` must outlive the profile.
  SpeedProfile(const Polyline& path, const FreeSpace& space, const Pacing& pacing);

  double MaxSpeedAt(double arc_m) const;

  // The arcs reached after each step of `dt_s`, from the start at `speed_m_s`, up to the end.
  std::vector<double> March(double speed_m_s, double dt_s) const;

 private:
  const Polyline& path_;
  Pacing pacing_;
  std::vector<double> vertex_speeds_m_s_;
};

}  // namespace spanwise
