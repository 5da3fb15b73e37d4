// How fast a vehicle may be asked to move.
#pragma once

#include <optional>

#include "spanwise/settings.h"

namespace spanwise {

// The size of a vector as a limit counts it. The limits are on each axis, so that is the size of
// its largest component. No stage takes such a norm for itself.
class Gauge {
 public:
  double operator()(const Vec3& vector) const { return vector.lpNorm<Eigen::Infinity>(); }

  // The nearest vector whose size is at most `most`.
  Vec3 Clamp(const Vec3& vector, double most) const {
    return vector.cwiseMax(-most).cwiseMin(most);
  }

  // The length by which searches compare ways. The size alone is what the time depends on, but it
  // would leave the other axes free to wander, so the true length counts as much.
  double TravelCost(const Vec3& move) const { return ((*this)(move) + move.norm()) / 2; }
};

// Every stage takes its limits from one of these. It is a small value: copy it to lower a limit.
struct Limits {
  // The highest derivative of position that can have a limit.
  static constexpr int kMaxOrder = 4;

  static Limits Of(const Settings& settings);

  // The limit on a derivative, from 1 for the velocity to kMaxOrder for the snap.
  std::optional<double> OfOrder(int order) const;
  // Whether the acceleration may not change at will from one span to the next.
  bool bounds_jerk() const { return max_jerk_m_s3 || max_snap_m_s4; }
  // The same limits, with that on speed no higher than the given one.
  Limits NoFasterThan(double speed_m_s) const;

  double max_vel_m_s = 0;
  double max_acc_m_s2 = 0;
  std::optional<double> max_jerk_m_s3;
  std::optional<double> max_snap_m_s4;
  double max_yaw_rate_rad_s = 0;
  // Measures a velocity against `max_vel_m_s`, and so also a move or a step between control points.
  Gauge speed;
  // Measures an acceleration against `max_acc_m_s2`, and so also a change of velocity or of step.
  Gauge acceleration;
};

}  // namespace spanwise
