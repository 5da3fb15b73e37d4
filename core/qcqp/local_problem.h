// The form of the QCQP that both solvers work on.
#pragma once

#include <array>
#include <vector>

#include "core/qcqp/problem.h"

namespace spanwise::qcqp {

using Vector = Eigen::ArrayXd;

// The unknowns are x, the displacement of each control point from the first guess with the axes
// interleaved, and t = stretch − 1. So large coordinates cost no precision. Vectors cover the fixed
// points too, where x stays zero, and kSpanPoints points of padding, so no stencil needs a check.
struct LocalProblem {
  // The rows |offsets[i] + Σ stencil[k] · x[begin + i + 3k]| ≤ 1 + order · t.
  struct Bound {
    Stencil stencil = {};
    int width = 0;
    int begin = 0;
    double order = 0;  // Zero if the stretch is not free.
    Vector offsets;
  };
  // sign · x[index] ≤ room_m.
  struct Wall {
    int index = 0;
    double sign = 0;
    double room_m = 0;
  };
  // A point of the curve, which moves by Σ weights[k] · x[begin + 3k + axis].
  struct Probe {
    int begin = 0;
    int width = 0;
    Stencil weights = {};
  };
  // |offset + the probe's move| ≤ radius_m.
  struct Cone {
    int probe = 0;
    Vec3 offset = Vec3::Zero();
    double radius_m = 0;
  };

  explicit LocalProblem(const QcqpProblem& problem);

  // Whether there is anything to solve. If not, Solution() of a zero x is the answer.
  bool solvable() const { return well_formed && begin < end; }

  // Sets `slope` to the gradient of the control cost at x, and returns that cost.
  double ControlCost(const Vector& x, Vector& slope) const;

  double StretchCost(double t) const { return (stretch.price + stretch.curvature * t) * t; }

  // The solution of the original problem. It has converged only if `optimal` and it meets every
  // constraint, also those that no free point can change.
  QcqpSolution Solution(const Vector& x, double t, bool optimal, int iterations) const;

  const QcqpProblem& source;
  bool well_formed = false;
  std::vector<Vec3> guess;  // With the free points moved into the fence.
  int size = 0;             // Of a vector.
  int begin = 0;            // The entries of the free points.
  int end = 0;
  std::array<bool, 3> flat = {};  // The axes along which nothing moves.

  // The control cost is cost + gradient · x + ½ xᵀHx, with H(i + 3k, i) = hessian[k][i].
  double cost = 0;
  Vector gradient;
  std::array<Vector, kSpanPoints> hessian;

  Stretch stretch;  // All zero if it is not free.
  std::vector<Bound> bounds;
  std::vector<Wall> walls;
  std::vector<Probe> probes;
  std::vector<Cone> cones;  // In order of their probe.

 private:
  void AddCost();
  void AddBounds();
  void AddWalls();
  void AddBalls();

  Eigen::Matrix<double, kSpanPoints, kSpanPoints> span_cost_;
};

}  // namespace spanwise::qcqp
