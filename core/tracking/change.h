// The evidence that something has moved: one scan has a surface where another saw none.
#pragma once

#include <vector>

#include "core/sensing/seen_space.h"

namespace spanwise::tracking {

// Whether the view saw right through a point, with room to spare for the gaps between its rays, for
// noise, and for the poses to drift in the `apart_s` between it and the point's own scan. `noise_m`
// is how far the point may be off along its own ray.
bool SawThrough(const View& view, const Vec3& point, float noise_m, double apart_s);

// A few of a sensor's earlier views. Fast things show against the latest, and slow ones against
// those from a second ago. They must outlive it.
class PastViews {
 public:
  PastViews(const SeenSpace& seen, const ViewSource& now);

  // Whether a return of the present scan lies where one of them saw free space.
  bool WasFree(const Vec3& point, float noise_m) const;

 private:
  TimeNs now_ns_;
  std::vector<const View*> views_;
};

}  // namespace spanwise::tracking
