// The linear system of one interior-point step.
#pragma once

#include <array>
#include <vector>

#include "core/qcqp/local_problem.h"

namespace spanwise::qcqp {

// A symmetric 3 × 3 matrix: xx, yx, zx, yy, zy, zz.
using Symmetric3 = Eigen::Array<double, 6, 1>;

// A positive definite band matrix over x, with one dense border for t, and its LDLᵀ factor. Only
// the free entries take part. Nothing allocates after construction.
class NewtonSystem {
 public:
  explicit NewtonSystem(const LocalProblem& problem);

  // Starts again from the Hessian of the cost.
  void Reset();

  // Adds Pᵀ · block · P, where P maps x to the probe's move.
  void AddProbe(const LocalProblem::Probe& probe, const Symmetric3& block);

  void Factor();

  // Turns a right-hand side into the solution, which is zero wherever the unknown is fixed.
  void Solve(Vector& x, double& t) const;

  // The terms that do not couple the axes, laid out as LocalProblem::hessian.
  std::array<Vector, kSpanPoints> diagonals;
  Vector border;
  double corner = 0;

 private:
  static constexpr int kBand = 3 * kSpanPoints;
  // From the diagonal down, and then zeros, so that it can be read in pairs from any row.
  using Column = std::array<double, kBand + 2>;

  void LoadColumns();
  void ZeroFixed(Vector& x) const;
  void Forward(Vector& x) const;

  const LocalProblem& problem_;
  std::vector<std::array<Symmetric3, kSpanPoints>> blocks_;  // By point, then by gap.
  std::vector<Column> columns_;  // kBand of zeros, then L with D on its diagonal.
  Vector inverse_pivots_;
  double inverse_corner_ = 0;
};

}  // namespace spanwise::qcqp
