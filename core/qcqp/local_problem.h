// The form of the QCQP that both solvers work on.
#pragma once

#include <array>
#include <vector>

#include "core/qcqp/arena.h"
#include "core/qcqp/problem.h"
#include "core/qcqp/quad.h"

namespace spanwise::qcqp {

// There is a slot for each control point, and this many empty ones at both ends, so that no stencil
// needs a check.
inline constexpr int kPadding = kSpanPoints - 1;

// A value for all unknowns: an iterate, a step or a right-hand side.
template <class Quad>
struct Unknowns {
  Array<Quad> x;  // By slot.
  double t = 0;
};

// The unknowns are x, the displacement of each control point from the first guess, and
// t = stretch − 1. So large coordinates cost no precision. At the fixed points x stays zero.
struct LocalProblem {
  // On each axis, −below − order · t ≤ Σ stencil[k] · x[slot + k] ≤ above + order · t.
  struct Row {
    PlainQuad above, below;
    Stencil stencil = {};
    int slot = 0;
  };
  // The rows of one derivative bound, or of the fence.
  struct Band {
    int end = 0;  // Of its rows, which follow those of the band before.
    int width = 0;
    double order = 0;  // Zero if the stretch is not free.
    bool is_fence = false;
  };
  // A point of the curve, which moves by Σ weights[k] · x[slot + k].
  struct Probe {
    int slot = 0;
    int width = 0;
    Stencil weights = {};
  };
  // |offset + the probe's move| ≤ radius_m.
  struct Cone {
    int probe = 0;
    Vec3 offset = Vec3::Zero();
    double radius_m = 0;
  };

  // A conic set round a control point of a derivative, which is one of the `limit_probes`:
  // |Offset()| ≤ Radius(). It is in units of the set's margin at zero.
  struct Limit {
    Vec3 Offset(const Vec3& move, double t) const {
      return offset + axes.cwiseProduct(move) + t * offset_growth;
    }
    double Radius(const Vec3& move, double t) const {
      return radius + slope.dot(move) + t * radius_growth;
    }

    int probe = 0;
    Vec3 offset, axes, offset_growth, slope;
    double radius = 0;
    double radius_growth = 0;
  };

  // What stands in a row for a side of the fence that is further away.
  static constexpr double kFarM = 1e9;

  // The arrays of the problem, and of its solver, are in `arrays`.
  explicit LocalProblem(const QcqpProblem& problem,
                        std::pmr::memory_resource* arrays = std::pmr::new_delete_resource());

  // Whether there is anything to solve. If not, Unmoved() is the answer.
  bool solvable() const { return well_formed && begin < end; }
  std::size_t slot_count() const { return guess.size() + 2 * kPadding; }

  // Returns the control cost at x, and sets the free slots of `descent` to its negative gradient.
  template <class Quad>
  double ControlCost(const Array<Quad>& x, Array<Quad>& descent) const {
    Quad twice_rise;
    for (int slot = begin; slot < end; ++slot) {
      const Quad first_slope = Quad::From(gradient[slot]);
      Quad slope = first_slope + hessian[slot][0] * x[slot];
#pragma GCC unroll 5
      for (int gap = 1; gap < kSpanPoints; ++gap)
        slope += hessian[slot][gap] * x[slot + gap] + hessian[slot - gap][gap] * x[slot - gap];
      twice_rise += (first_slope + slope) * x[slot];
      descent[slot] = -slope;
    }
    return cost + Sum(twice_rise) / 2;
  }

  double StretchCost(double t) const { return (stretch.price + stretch.curvature * t) * t; }

  // The solution of the original problem. It has converged only if `optimal` and it meets every
  // constraint, also those that no free point can change.
  QcqpSolution Solution(const Unknowns<PlainQuad>& at, bool optimal, int iterations) const;
  QcqpSolution Unmoved() const { return Solution({Array<PlainQuad>(slot_count())}, true, 0); }

  const QcqpProblem& source;
  std::pmr::memory_resource* memory;
  bool well_formed = false;
  std::vector<Vec3> guess;  // With the free points moved into the fence.
  int begin = 0;            // The slots of the free points.
  int end = 0;
  std::array<bool, 3> flat = {};  // The axes along which nothing moves.

  // On each axis, the control cost is cost + gradient · x + ½ xᵀHx, and H(i + k, i) =
  // hessian[i][k].
  double cost = 0;
  Array<PlainQuad> gradient{memory};
  Array<Stencil> hessian{memory};

  Stretch stretch;  // As by default if it is not free.
  Array<Band> bands{memory};
  Array<Row> rows{memory};
  Array<Probe> probes{memory};
  Array<Cone> cones{memory};          // In order of their probe.
  Array<Probe> limit_probes{memory};  // Like `probes`, in order of their slot.
  Array<Limit> limits{memory};

 private:
  void AddCost();
  void AddBounds();
  void AddLimits();
  void AddFence();
  void AddBalls();
};

}  // namespace spanwise::qcqp
