#include "core/elastic/bounds.h"

#include <algorithm>

#include "core/settings/margins.h"

namespace spanwise {
namespace {

// The shares of the working acceleration, and of the jerk and the snap, with which a plan must come
// down to its working limits.
constexpr double kEasingAccShare = 0.5;
constexpr double kEasingJerkShare = 0.7;
constexpr double kEasingSnapShare = 0.5;
// Where the jerk is free, it counts as what builds up the full acceleration in this time.
constexpr double kEasingOnsetS = 0.25;

}  // namespace

DerivativeBound PoseBound(const Bound& bound, int width) {
  DerivativeBound posed = {.width = width,
                           .bound = bound.IsBoxRedundant() ? kInfinity : bound.per_axis,
                           .stretch_order = bound.order};
  for (const NamedSet& named : bound.Sets()) posed.sets.push_back(named.set);
  return posed;
}

Easing::Easing(const Spline& head, const Limits& limits, const WorkingLimits& working) {
  const double dt_s = head.dt_s();
  const auto velocity = [&](int back) -> Vec3 {
    return (head.points[kKnotPoints - 1 - back] - head.points[kKnotPoints - 2 - back]) / dt_s;
  };
  speed_m_s_ = velocity(0).norm();
  acc_m_s2_ = (velocity(0) - velocity(1)).norm() / dt_s;
  jerk_m_s3_ = (velocity(0) - 2 * velocity(1) + velocity(2)).norm() / (dt_s * dt_s);

  const Limits both = limits.Within(working);
  const double snap = both.snap().LevelReach();
  const double acc = std::max(both.max_acc_m_s2, acc_m_s2_);
  braking_m_s2_ = kEasingAccShare * both.max_acc_m_s2;
  // A vehicle has not followed an acceleration that is above the working one, so taking that back
  // brings the setpoint nearer to it, and need not keep the working jerk.
  const bool sheds = acc_m_s2_ > working.acc_m_s2;
  easing_m_s3_ = kEasingJerkShare * std::min({(sheds ? limits : both).jerk().LevelReach(),
                                              acc / kEasingOnsetS, std::sqrt(acc * snap)});
  easing_m_s4_ = kEasingSnapShare * snap;
  lag_s_ = (jerk_m_s3_ + easing_m_s3_) / snap;
  gain_m_s2_ = std::max((speed_m_s_ - velocity(1).norm()) / dt_s, -braking_m_s2_);
  shedding_s_ = sheds ? lag_s_ + (acc_m_s2_ + braking_m_s2_) / easing_m_s3_ + dt_s : 0;
}

double Easing::Allowed(int order, double elapsed_s) const {
  const double eased_s = std::max(elapsed_s - lag_s_, 0.0);
  if (order == 1) {
    const double turning_s = std::min(eased_s, (gain_m_s2_ + braking_m_s2_) / easing_m_s3_);
    return speed_m_s_ + gain_m_s2_ * (elapsed_s - eased_s + turning_s) -
           easing_m_s3_ * turning_s * turning_s / 2 - braking_m_s2_ * (eased_s - turning_s);
  }
  if (order == 2) return acc_m_s2_ + jerk_m_s3_ * lag_s_ / 2 - easing_m_s3_ * eased_s;
  return std::max(jerk_m_s3_ - easing_m_s4_ * elapsed_s,
                  elapsed_s < shedding_s_ ? easing_m_s3_ / kEasingJerkShare : 0);
}

std::vector<DerivativeBound> PoseLimits(const Spline& seed, const Knots& knots,
                                        const Limits& limits, const WorkingLimits& working) {
  const double dt_s = seed.dt_s();
  const Limits both = limits.Within(working);
  std::vector<DerivativeBound> bounds;
  for (int order = 1; order <= Limits::kMaxOrder; ++order) {
    const Bound bound = limits.OfDifferences(order, dt_s, margins::kSolverLimitShare);
    if (!bound.is_unbounded()) {
      bounds.push_back(PoseBound(bound, order + 1));
      bounds.back().stencils = knots.Differences(order);
    }
    if (both.OfOrder(order).norm == limits.OfOrder(order).norm) continue;

    // A ball of radius 1, whose stencils each carry the radius that is allowed at their time.
    DerivativeBound& ball = bounds.emplace_back(PoseBound({.order = order, .norm = 1}, order + 1));
    ball.stencils = knots.Differences(order);
    const Easing easing(seed, limits, working);
    const auto time = [&](int first) {
      return dt_s * (knots.PointTime(first) + knots.PointTime(first + order)) / 2;
    };
    const int last_fixed = kKnotPoints - 1 - order;
    for (int first = last_fixed + 1; first < std::ssize(ball.stencils); ++first) {
      const double allowed = std::max(margins::kSolverLimitShare * working.OfOrder(order),
                                      easing.Allowed(order, time(first) - time(last_fixed)));
      const double radius = allowed * std::pow(dt_s, order);
      for (double& weight : ball.stencils[first]) weight /= radius;
    }
  }
  return bounds;
}

}  // namespace spanwise
