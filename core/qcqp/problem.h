// The elastic optimisation as a convex QCQP over the control points of a quintic B-spline.
#pragma once

#include <array>
#include <vector>

#include "core/settings/conic_set.h"
#include "core/spline/basis.h"
#include "spanwise/geometry.h"

namespace spanwise {

using Stencil = std::array<double, kSpanPoints>;

// Keeps Σ weights[k] · points[first + k] inside a ball. That is a point of the curve or, with
// weights {1, 0, ...}, a control point. Weights that reach past the last point are zero.
struct BallConstraint {
  int first = 0;
  Stencil weights = {};
  Ball ball;  // The radius is positive.
};

// Holds Σ stencil[k] · points[first + k], for each `first` at which the stencil's `width` points
// exist and one is free. That vector is within `bound` on each axis, and inside each of the `sets`.
//
// The bound and the sets are all scaled by 1 + stretch_order · (stretch − 1). That is the tangent
// to stretch^order and never above it, so the stretched curve keeps the limits.
struct DerivativeBound {
  // One for each `first`, or one for all. Each sums to zero, unless the width is 1.
  std::vector<Stencil> stencils;
  int width = 0;
  double bound = 0;  // May be infinite.
  int stretch_order = 0;
  std::vector<ConicSet> sets;
};

// A scalar variable by which the span duration may grow to meet the derivative bounds. It enters
// the cost as price · (stretch − 1) + curvature · (stretch − 1)², and does not scale the rest.
struct Stretch {
  bool free = false;  // If not, the stretch is 1.
  double min = 1;
  double price = 0;
  double curvature = 0;  // Not negative.
};

inline constexpr double kExactTolerance = 1e-4;

struct QcqpProblem {
  // All control points. The free ones are a first guess, which need not be feasible.
  std::vector<Vec3> points;
  int fixed_head = 5;
  int fixed_tail = 5;

  // The cost is Σ vᵀ · Q · v over the axes and over each six points v in a row. There is one Q for
  // each six, or one for all. It is symmetric, and costs nothing for six equal points.
  std::vector<SpanMatrix> costs;

  // In order of `first`. Neighbours often share `first` and `weights`.
  std::vector<BallConstraint> balls;
  std::vector<DerivativeBound> bounds;
  // Holds the free control points. Sides may be infinite. On an axis where it is flat, the free
  // points lie exactly on it.
  Box fence;
  Stretch stretch;

  // The solver may stop within `tolerance` · (the control cost + `other_cost`) of the least cost.
  // It may then miss a ball by a hundredth of the tolerance, in metres.
  double tolerance = kExactTolerance;
  double other_cost = 0;
};

struct QcqpSolution {
  bool converged = false;  // If not, the rest is the last iterate. Certify it either way.
  std::vector<Vec3> points;
  double stretch = 1;
  double control_cost = 0;  // The cost without the stretch's terms.
  int iterations = 0;
};

}  // namespace spanwise
