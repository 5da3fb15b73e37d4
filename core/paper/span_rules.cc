#include "core/paper/span_rules.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>
#include "core/settings/limits.h"

namespace spanwise {
namespace {

// The QCQP's bounds lie this share inside the limits, which covers the solvers' tolerance.
constexpr double kSolverAllowance = 1e-5;

SpanRules::Axis AxisOf(std::span<const Vec3> points, size_t first, int axis) {
  SpanRules::Axis values;
  for (int k = 0; k < kSpanPoints; ++k) values[k] = points[first + k][axis] - points[first][axis];
  return values;
}

DerivativeBound TrimmedBound(const SpanRules::Axis& row, int order) {
  const double negligible = 1e-12 * row.cwiseAbs().maxCoeff();
  int first = 0;
  int last = kSpanPoints - 1;
  while (std::abs(row[first]) < negligible) ++first;
  while (std::abs(row[last]) < negligible) --last;
  DerivativeBound bound = {{Stencil{}}, last - first + 1, 1 - kSolverAllowance, order};
  for (int k = first; k <= last; ++k) bound.stencils[0][k - first] = row[k];
  return bound;
}

}  // namespace

SpanMatrix PropositionMatrix(int order, double dt_s) {
  SpanMatrix differentiate = SpanMatrix::Zero();
  for (int power = 1; power < kSpanPoints; ++power) differentiate(power - 1, power) = power / dt_s;
  SpanMatrix coefficients = BasisMatrix();
  for (int i = 0; i < order; ++i) coefficients = differentiate * coefficients;
  return BasisMatrix().inverse() * coefficients;
}

SpanRules::SpanRules(const Settings& settings, const PaperGrid& grid) {
  const Limits limits = Limits::Of(settings);
  for (int order = 1; order <= Limits::kMaxOrder; ++order) {
    cost_ += settings.paper.derivative_weights[order - 1] * CostMatrix(order, grid.dt_s);
    const double limit = limits.OfOrder(order).per_axis;
    if (limit == kInfinity) continue;
    const double unit = limit * std::pow(grid.dt_s, order);
    for (int row = 0; row < kSpanPoints - order; ++row) {
      rows_.emplace_back(BezierMatrix(order).row(row).transpose() / unit);
      // A span's last Bézier point is the next one's first.
      if (row + 1 < kSpanPoints - order) bounds_.push_back(TrimmedBound(rows_.back(), order));
    }
  }

  // The paper weighs time and control about the same in each span. A span of reference is one of
  // the four over which an axis goes from rest to one cell for each span.
  constexpr int kTurningSpans = 4;
  double turn_cost = 0;
  for (int span = 0; span < kTurningSpans; ++span) {
    Axis axis;
    for (int k = 0; k < kSpanPoints; ++k) axis[k] = grid.cell_m * std::max(0, span + k - 4);
    turn_cost += ControlCost(axis);
  }
  const double time_weight =
      settings.paper.time_weight.value_or(turn_cost / kTurningSpans / grid.dt_s);
  span_price_ = time_weight * grid.dt_s;
  metre_price_ = time_weight / (std::numbers::sqrt3 * limits.max_vel_m_s);
}

bool SpanRules::Feasible(const Axis& axis) const {
  return std::all_of(rows_.begin(), rows_.end(),
                     [&](const Axis& row) { return std::abs(row.dot(axis)) <= 1 + 1e-9; });
}

double SpanRules::ControlCost(const Axis& axis) const {
  return std::max(0.0, axis.dot(cost_.lazyProduct(axis)));
}

bool SpanRules::Feasible(std::span<const Vec3> points) const {
  for (size_t first = 0; first + kSpanPoints <= points.size(); ++first) {
    for (int axis = 0; axis < 3; ++axis) {
      if (!Feasible(AxisOf(points, first, axis))) return false;
    }
  }
  return true;
}

double SpanRules::Cost(std::span<const Vec3> points) const {
  double cost = 0;
  for (size_t first = 0; first + kSpanPoints <= points.size(); ++first) {
    cost += span_price_;
    for (int axis = 0; axis < 3; ++axis) cost += ControlCost(AxisOf(points, first, axis));
  }
  return cost;
}

}  // namespace spanwise
