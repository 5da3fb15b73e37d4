// How fast a vehicle may be asked to move.
#pragma once

#include <array>

#include "core/settings/bound.h"
#include "spanwise/settings.h"

namespace spanwise {

// The size of a velocity, or the length of a move, as the limit on speed counts it. That is its
// largest component where the limit is on each axis, and its norm where it is on the speed. Up and
// down count as level does: the limits on climb and sink are no part of it.
class Gauge {
 public:
  Gauge() = default;
  explicit Gauge(const Bound& velocity);

  double operator()(const Vec3& vector) const {
    const double by_axis = vector.lpNorm<Eigen::Infinity>();
    return norm_weight_ == 0 ? by_axis : std::max(by_axis, norm_weight_ * vector.norm());
  }

  // The length by which searches compare ways. The size alone is what the time depends on, but it
  // may leave the other axes free to wander, so the true length counts as much.
  double TravelCost(const Vec3& move) const { return ((*this)(move) + move.norm()) / 2; }

 private:
  double norm_weight_ = 0;
};

// Limits on the norms of the derivatives, below the vehicle's own, that a flight keeps for a while.
// They shape the plan. The certificate does not hold them, and a moving head may be above them.
struct WorkingLimits {
  // From 1 for the velocity. Infinite for the snap.
  double OfOrder(int order) const;

  double speed_m_s = kInfinity;
  double acc_m_s2 = kInfinity;
  double jerk_m_s3 = kInfinity;
};

// Every stage takes its limits from one of these. It is a small value that allocates nothing.
class Limits {
 public:
  // The highest derivative of position that can have a limit.
  static constexpr int kMaxOrder = 4;

  // The settings must be valid.
  static Limits Of(const Settings& settings);

  // These limits and the working ones, which must be positive, at once.
  Limits Within(const WorkingLimits& working) const;

  // The bound on a derivative, from 1 for the velocity to kMaxOrder for the snap.
  const Bound& OfOrder(int order) const;
  const Bound& velocity() const { return bounds_[0]; }
  const Bound& acceleration() const { return bounds_[1]; }
  const Bound& jerk() const { return bounds_[2]; }
  const Bound& snap() const { return bounds_[3]; }
  // The same for the differences of control points that are `dt_s` apart, for a share of the
  // limits.
  Bound OfDifferences(int order, double dt_s, double share) const;

  // Whether the acceleration may not change at will from one span to the next.
  bool bounds_jerk() const { return !jerk().is_unbounded() || !snap().is_unbounded(); }

  // The size of the change of velocity along a level axis that takes as long as this one.
  double LevelChange(const Vec3& change) const {
    return max_acc_m_s2 * acceleration().Load(change);
  }

  // What all the limits together allow along a level axis, for estimates. Changing one of these
  // changes no bound: use Within() for that.
  double max_vel_m_s = 0;
  double max_acc_m_s2 = 0;
  // Measures a velocity against `max_vel_m_s`, and so also a move or a step between control points.
  Gauge speed;

  double max_yaw_rate_rad_s = 0;

 private:
  Limits(const std::array<Bound, kMaxOrder>& bounds, double yaw_rate_rad_s);

  std::array<Bound, kMaxOrder> bounds_;
};

}  // namespace spanwise
