// The linear system of one interior-point step.
#pragma once

#include <algorithm>
#include <array>

#include "core/qcqp/local_problem.h"

namespace spanwise::qcqp {

// The columns of a symmetric 3 × 3 matrix.
template <class Quad>
using Block = std::array<Quad, 3>;

// A positive definite band matrix over x, with one dense border for t, and its LDLᵀ factor. Only
// the free slots take part. Nothing allocates after construction.
template <class Quad>
class NewtonSystem {
 public:
  explicit NewtonSystem(const LocalProblem& problem)
      : diagonals(problem.slot_count(), problem.memory),
        border(problem.slot_count(), problem.memory),
        problem_(problem),
        panels_(problem.slot_count(), problem.memory) {}

  // Starts again from the Hessian of the cost.
  void Reset() {
    for (int slot = problem_.begin; slot < problem_.end; ++slot) {
      border[slot] = {};
#pragma GCC unroll 6
      for (int gap = 0; gap < kSpanPoints; ++gap) {
        diagonals[slot][gap] = Quad::All(problem_.hessian[slot][gap]);
      }
    }
    corner = 2 * problem_.stretch.curvature;
  }

  // Adds Pᵀ · block · P for each probe of both kinds, where P maps x to its move, and factors the
  // sum.
  void Factor(const Array<Block<Quad>>& blocks, const Array<Block<Quad>>& limit_blocks) {
    std::size_t first_probe = 0;
    std::size_t first_limit_probe = 0;
    for (int slot = problem_.begin; slot < problem_.end; ++slot) {
      Columns sum;
      LoadDiagonals(slot, sum);
      AddProbes(problem_.probes, blocks, slot, first_probe, sum);
      AddProbes(problem_.limit_probes, limit_blocks, slot, first_limit_probe, sum);
#pragma GCC unroll 5
      for (int back = kPadding; back > 0; --back) Subtract(panels_[slot - back], back, sum);
      Panel& panel = panels_[slot];
      Eliminate<0>(slot, sum, panel);
      Eliminate<1>(slot, sum, panel);
      Eliminate<2>(slot, sum, panel);
    }
  }

  // Sets `step` to the solution, which is zero wherever the unknown is fixed. The first call after
  // Factor() must say so: it finishes the border, in time that the substitution spends waiting.
  template <bool IsFirst>
  void Solve(const Unknowns<Quad>& rhs, Unknowns<Quad>& step) {
    Window ahead = {};
    Window border_ahead = {};
    Quad coupling;
    Quad border_square;
    for (int slot = problem_.begin; slot < problem_.end; ++slot) {
      const Panel& panel = panels_[slot];
      if constexpr (IsFirst) {
        border[slot] = Forward(panel, border[slot], border_ahead);
        border_square += border[slot] * border[slot] * panel.inverse_pivots;
      }
      step.x[slot] = Forward(panel, rhs.x[slot], ahead);
      coupling += border[slot] * panel.inverse_pivots * step.x[slot];
    }
    if (IsFirst && problem_.stretch.free)
      inverse_corner_ = 1 / std::max(corner - Sum(border_square), kLeastPivot * corner);
    const double t = (rhs.t - Sum(coupling)) * inverse_corner_;
    step.t = t;
    ahead = {};
    for (int slot = problem_.end - 1; slot >= problem_.begin; --slot) {
      const Panel& panel = panels_[slot];
      step.x[slot] =
          Backward(panel, (step.x[slot] - t * border[slot]) * panel.inverse_pivots, ahead);
    }
  }

  // The terms that do not couple the axes, laid out as LocalProblem::hessian.
  Array<std::array<Quad, kSpanPoints>> diagonals;
  Array<Quad> border;
  double corner = 0;

 private:
  // A pivot below this share of its diagonal entry is rounding noise, and is raised to it.
  static constexpr double kLeastPivot = 1e-15;

  // A slot's three columns, from its own rows down: by gap, then by axis.
  using Columns = std::array<Block<Quad>, kSpanPoints>;
  // What goes with each of the next slots.
  using Window = std::array<Quad, kPadding>;

  // The part of the factor that one slot has. L is zero on and above its diagonal.
  struct Panel {
    Columns lower;
    Quad pivots;
    Quad inverse_pivots;
  };

  SPANWISE_INLINE void LoadDiagonals(int slot, Columns& sum) const {
#pragma GCC unroll 6
    for (int gap = 0; gap < kSpanPoints; ++gap) {
      const Quad& diagonal = diagonals[slot][gap];
      sum[gap] = {Pick<0, 5, 6, 7>(diagonal, {}), Pick<4, 1, 6, 7>(diagonal, {}),
                  Pick<4, 5, 2, 7>(diagonal, {})};
    }
  }

  SPANWISE_INLINE static void AddProbe(const Stencil& weights, int own, const Block<Quad>& block,
                                       Columns& sum) {
    const Block<Quad> scaled = {weights[own] * block[0], weights[own] * block[1],
                                weights[own] * block[2]};
#pragma GCC unroll 6
    for (int gap = 0; gap < kSpanPoints; ++gap) {
      if (own + gap >= kSpanPoints) break;
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) sum[gap][axis] += weights[own + gap] * scaled[axis];
    }
  }

  // Moves `first` on to the first probe that can reach the slot.
  SPANWISE_INLINE static void AddProbes(const Array<LocalProblem::Probe>& probes,
                                        const Array<Block<Quad>>& blocks, int slot,
                                        std::size_t& first, Columns& sum) {
    while (first < probes.size() && probes[first].slot + kPadding < slot) ++first;
    for (std::size_t i = first; i < probes.size() && probes[i].slot <= slot; ++i)
      AddProbe(probes[i].weights, slot - probes[i].slot, blocks[i], sum);
  }

  // Takes away what the panel that lies `back` slots before contributes.
  SPANWISE_INLINE static void Subtract(const Panel& panel, int back, Columns& sum) {
#pragma GCC unroll 3
    for (int column = 0; column < 3; ++column) {
      const Quad factors = panel.pivots[column] * panel.lower[back][column];
      const Block<Quad> spread = {Spread<0>(factors), Spread<1>(factors), Spread<2>(factors)};
#pragma GCC unroll 5
      for (int gap = 0; gap + back < kSpanPoints; ++gap) {
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; ++axis)
          sum[gap][axis] -= spread[axis] * panel.lower[back + gap][column];
      }
    }
  }

  template <int Axis>
  SPANWISE_INLINE void Eliminate(int slot, Columns& sum, Panel& panel) const {
    const Quad own = sum[0][Axis];
    const double pivot = std::max(own[Axis], kLeastPivot * diagonals[slot][0][Axis]);
    // An inverse pivot of zero takes the unknown out of the system.
    const double inverse = problem_.flat[Axis] || !(pivot > 0) ? 0 : 1 / pivot;
    panel.pivots.Set(Axis, pivot);
    panel.inverse_pivots.Set(Axis, inverse);
#pragma GCC unroll 6
    for (int gap = 0; gap < kSpanPoints; ++gap) {
      const Quad lower = inverse * sum[gap][Axis];
      if constexpr (Axis < 1) sum[gap][1] -= Spread<1>(own) * lower;
      if constexpr (Axis < 2) sum[gap][2] -= Spread<2>(own) * lower;
      panel.lower[gap][Axis] =
          gap > 0 ? lower : Pick<4, (Axis < 1 ? 1 : 5), (Axis < 2 ? 2 : 6), 7>(lower, {});
    }
  }

  // `ahead` holds what the slots so far take from the next ones.
  SPANWISE_INLINE static Quad Forward(const Panel& panel, const Quad& given, Window& ahead) {
    Quad value = given - ahead[0];
    const Quad x = Spread<0>(value);
    value -= x * panel.lower[0][0];
    const Quad y = Spread<1>(value);
    value -= y * panel.lower[0][1];
    const Quad z = Spread<2>(value);
#pragma GCC unroll 5
    for (int gap = 1; gap < kSpanPoints; ++gap) {
      const Block<Quad>& block = panel.lower[gap];
      ahead[gap - 1] =
          (gap < kPadding ? ahead[gap] + x * block[0] : x * block[0]) + y * block[1] + z * block[2];
    }
    return value;
  }

  // `ahead` holds the solution at the next slots.
  SPANWISE_INLINE static Quad Backward(const Panel& panel, const Quad& given, Window& ahead) {
    Block<Quad> sums;
#pragma GCC unroll 5
    for (int gap = kPadding; gap > 0; --gap) {
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) sums[axis] += panel.lower[gap][axis] * ahead[gap - 1];
      if (gap > 1) ahead[gap - 1] = ahead[gap - 2];
    }
    const FourQuads<Quad> terms = Transpose(sums[0], sums[1], sums[2], {});
    const FourQuads<Quad> upper = Transpose(panel.lower[0][0], panel.lower[0][1], {}, {});
    Quad value = given - terms.c - (terms.a + terms.b);
    value -= Spread<2>(value) * upper.c;
    value -= Spread<1>(value) * upper.b;
    ahead[0] = value;
    return value;
  }

  const LocalProblem& problem_;
  Array<Panel> panels_;
  double inverse_corner_ = 0;
};

}  // namespace spanwise::qcqp
