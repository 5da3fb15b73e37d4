// The evidence that something has moved: one scan has a surface where another saw none.
#pragma once

#include <functional>
#include <vector>

#include "core/sensing/seen_space.h"

namespace spanwise::tracking {

// Whether the view saw right through a point, with room to spare for the gaps between its rays, for
// noise, and for the poses to drift in the `apart_s` between it and the point's own scan. `noise_m`
// is how far the point may be off along its own ray.
bool SawThrough(const View& view, const Vec3& point, float noise_m, double apart_s);

// Whether the static map has an obstacle at a point.
using IsMapped = std::function<bool(const Vec3&)>;

// What was known before a scan: the static map, and a few of the sensor's earlier views. Fast
// things show against the latest, and slow ones against those from a second ago. They must outlive
// it.
class Past {
 public:
  Past(const SeenSpace& seen, IsMapped is_mapped, const ViewSource& now);

  // Whether a return of the present scan lies where one of the views saw free space.
  bool WasFree(const Vec3& point, float noise_m) const;
  // The same by views from `since_ns` on, which shows that it has come there since.
  bool WasFreeSince(TimeNs since_ns, const Vec3& point, float noise_m) const;
  bool WasMapped(const Vec3& point) const { return is_mapped_(point); }

 private:
  bool SawThrough(const View& view, const Vec3& point, float noise_m) const;

  TimeNs now_ns_;
  IsMapped is_mapped_;
  std::vector<const View*> recent_;  // Newest first.
  std::vector<const View*> compared_;
};

}  // namespace spanwise::tracking
