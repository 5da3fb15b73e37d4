// The limits as the QCQP takes them.
#pragma once

#include <vector>

#include "core/qcqp/problem.h"
#include "core/settings/limits.h"
#include "core/spline/knots.h"
#include "core/spline/spline.h"

namespace spanwise {

// The bound, with no stencils yet, for points of which `width` make one difference.
DerivativeBound PoseBound(const Bound& bound, int width);

// How far above its working limits a plan may still be, while it comes down to them from a head
// that is above them or is about to be. The plan can so bend round obstacles while it slows down.
//
// The allowance falls more gently than the limits could bring it down, which leaves the rest of
// them for steering. It starts from the head's own trend, so planning again does not put it off.
class Easing {
 public:
  Easing(const Spline& head, const Limits& limits, const WorkingLimits& working);

  // The norm that the derivative may have, this long after the head's last control point of that
  // order. It can be below the working limit, which then holds instead.
  double Allowed(int order, double elapsed_s) const;

 private:
  double speed_m_s_, acc_m_s2_, jerk_m_s3_;  // The head's norms.
  double gain_m_s2_;                         // The rate at which its speed grows.
  double braking_m_s2_, easing_m_s3_, easing_m_s4_;
  double lag_s_;       // Until the jerk can have set in.
  double shedding_s_;  // For this long it may be above the working jerk.
};

// Bounds on the control points of each derivative of a curve on `knots` that grows from the head of
// `seed`. They bound the derivatives, and are nearly tight on a smooth curve.
std::vector<DerivativeBound> PoseLimits(const Spline& seed, const Knots& knots,
                                        const Limits& limits, const WorkingLimits& working);

}  // namespace spanwise
