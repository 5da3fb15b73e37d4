// A path of straight segments, measured along the longest axis of each.
#pragma once

#include <vector>

#include "spanwise/geometry.h"

namespace spanwise {

// Arc is measured in the maximum norm. Its rate is then the speed of the fastest axis, which is
// what the limits bound.
class Polyline {
 public:
  Polyline() = default;
  explicit Polyline(const Vec3& start) : points_{start}, arcs_m_{0} {}

  // A point that repeats the last one is left out.
  void Append(const Vec3& point);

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
  std::vector<Vec3> points_;
  std::vector<double> arcs_m_;
};

}  // namespace spanwise
