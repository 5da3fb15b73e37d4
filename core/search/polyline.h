// A path of straight segments, measured as the limit on speed measures them.
#pragma once

#include <vector>

#include "core/settings/limits.h"

namespace spanwise {

// Arc is measured by a gauge, so that its rate is the speed that the limit bounds. A polyline that
// was made with no start is empty, and may only be asked whether it is.
class Polyline {
 public:
  Polyline() = default;
  Polyline(const Vec3& start, const Gauge& gauge) : gauge_(gauge), points_{start}, arcs_m_{0} {}

  // A point that repeats the last one is left out.
  void Append(const Vec3& point);

  const Gauge& gauge() const { return gauge_; }
  const std::vector<Vec3>& points() const { return points_; }
  const std::vector<double>& arcs_m() const { return arcs_m_; }
  bool empty() const { return points_.empty(); }
  double length_m() const { return arcs_m_.back(); }

  // Held at either end.
  Vec3 At(double arc_m) const;
  // The arc of the nearest point to `point` between two arcs.
  double Project(const Vec3& point, double from_m, double to_m) const;
  Polyline Slice(double from_m, double to_m) const;
  // The last vertex at or before the arc.
  int VertexBefore(double arc_m) const;

 private:
  Gauge gauge_;
  std::vector<Vec3> points_;
  std::vector<double> arcs_m_;
};

}  // namespace spanwise
