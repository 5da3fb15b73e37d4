// What a span costs, and whether it keeps the limits: the paper's equation 3 and Proposition 1.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/qcqp/problem.h"
#include "core/settings/paper_grid.h"
#include "core/spline/basis.h"

namespace spanwise {

// Proposition 1's S = M⁻¹ · C · M / dtˡ. S · [control points] are control points of the derivative,
// taken as a quintic spline again, so their hull holds it. It is sound, but too loose to fly with.
SpanMatrix PropositionMatrix(int order, double dt_s);

// The same cost and limits serve the searches and the QCQP, so a search's result is a feasible
// first guess. Both are sums over the axes, so they take one axis at a time.
class SpanRules {
 public:
  using Axis = Eigen::Matrix<double, kSpanPoints, 1>;

  SpanRules(const Settings& settings, const PaperGrid& grid);

  // Whether the Bézier points of each limited derivative keep its limit. They are linear in the
  // control points, as S is, and tight on grid paths.
  bool Feasible(const Axis& axis) const;
  double ControlCost(const Axis& axis) const;

  // Over all spans of a spline. The cost is the paper's equation 4: control and time.
  bool Feasible(std::span<const Vec3> points) const;
  double Cost(std::span<const Vec3> points) const;

  // The cost of the time that one span takes.
  double span_price() const { return span_price_; }
  // The cost of the time that one metre takes at the greatest speed.
  double metre_price() const { return metre_price_; }
  // ControlCost() and what Feasible() checks, as the QCQP takes them.
  const SpanMatrix& cost() const { return cost_; }
  const std::vector<DerivativeBound>& bounds() const { return bounds_; }

 private:
  SpanMatrix cost_ = SpanMatrix::Zero();
  std::vector<Axis> rows_;  // Scaled, so that the limit is 1.
  std::vector<DerivativeBound> bounds_;
  double span_price_ = 0;
  double metre_price_ = 0;
};

}  // namespace spanwise
