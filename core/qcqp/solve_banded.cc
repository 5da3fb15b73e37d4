// Mehrotra's predictor-corrector method, from an infeasible start.
#include <algorithm>
#include <cmath>

#include "core/qcqp/constraints.h"
#include "core/qcqp/local_problem.h"
#include "core/qcqp/newton_system.h"
#include "core/qcqp/solve.h"

namespace spanwise {
namespace qcqp {
namespace {

constexpr int kMaxSteps = 60;
// The duality gap at which to stop, as a share of the control cost. It bounds the cost's error.
constexpr double kRelativeGap = 1e-4;
// A cost below this share of the problem's scale counts as zero.
constexpr double kNegligibleCost = 1e-7;
// What may be left of the largest shift, and of the first dual residual.
constexpr double kLeftShift = 2e-7;
constexpr double kLeftResidual = 1e-5;
// The problem counts as infeasible once the shifts have stopped shrinking while their price has
// outgrown the gap: that many steps in a row were shorter than this.
constexpr int kStalledSteps = 3;
constexpr double kStalledLength = 0.05;
// The share of the way to the boundary that a short step takes, and that a whole one does.
constexpr double kShortStepShare = 0.85;
constexpr double kWholeStepShare = 0.995;

class InteriorPoint {
 public:
  explicit InteriorPoint(const LocalProblem& problem)
      : problem_(problem),
        at_{Vector::Zero(problem.size), FirstStretch(problem.stretch)},
        rhs_(at_),
        step_(at_),
        system_(problem),
        rows_(problem, at_.t),
        cones_(problem),
        count_(std::max(1, rows_.count() + cones_.count())) {}

  QcqpSolution Run() {
    const double largest_shift = std::max(rows_.largest_shift(), cones_.largest_shift());
    const double scale = CostScale();
    rows_.Centre(scale / count_);
    cones_.Centre(scale / count_);
    for (int steps = 0;; ++steps) {
      const double cost = problem_.ControlCost(at_.x, rhs_.x);
      const double gap = rows_.Gap() + cones_.Gap();
      const double shift_price = shift_ * (rows_.ShiftPrice() + cones_.ShiftPrice());
      const bool feasible = shift_ * largest_shift <= kLeftShift && shift_ <= kLeftResidual;
      const double allowed_gap = kRelativeGap * std::max(cost, kNegligibleCost * scale);
      if (feasible && gap <= allowed_gap) return problem_.Solution(at_.x, at_.t, true, steps);
      const bool infeasible = short_steps_ >= kStalledSteps && shift_price > 5 * gap;
      if (steps == kMaxSteps || infeasible || !Step(gap)) {
        // Rounding can end the progress just short of the gap that was asked for.
        const double whole_cost = cost + std::abs(problem_.StretchCost(at_.t));
        const bool near = feasible && gap <= 5 * std::max(allowed_gap, kRelativeGap * whole_cost);
        return problem_.Solution(at_.x, at_.t, near, steps);
      }
    }
  }

 private:
  static double FirstStretch(const Stretch& stretch) {
    return stretch.free ? std::max(0.0, stretch.min - 1 + 0.1) : 0;
  }

  // A guess at how far the first cost is from the optimum. Too high a guess costs a step, and too
  // low a one stalls.
  double CostScale() const {
    const double stiffness = problem_.hessian[0][problem_.begin];
    const double reach_m = std::max(cones_.largest_shift(), 1e-3);
    return 3 * (problem_.cost + std::abs(problem_.stretch.price) + problem_.stretch.curvature +
                stiffness * reach_m * reach_m) +
           1e-12;
  }

  StepLimit SolveStep() {
    step_ = rhs_;
    system_.Solve(step_.x, step_.t);
    StepLimit limit;
    rows_.Follow(step_, shift_, limit);
    cones_.Follow(step_, shift_, limit);
    return limit;
  }

  // Expects the cost's gradient in rhs_.x. Returns false, and stays put, if it cannot move.
  bool Step(double gap) {
    rhs_.x = -rhs_.x;
    rhs_.t = -problem_.stretch.price - 2 * problem_.stretch.curvature * at_.t;
    system_.Reset();
    rows_.Linearise(shift_, system_, rhs_);
    cones_.Linearise(shift_, system_, rhs_);
    system_.Factor();

    const StepLimit predictor = SolveStep();
    const double reach = 1 / std::max(1.0, predictor.inverse_length);
    const double ratio =
        gap > 0 ? std::clamp(1 - reach + reach * reach * predictor.cross / gap, 0.0, 1.0) : 0;
    const double mu = ratio * ratio * ratio * gap / count_;
    rows_.Correct(mu, rhs_);
    cones_.Correct(mu, rhs_);

    const StepLimit corrector = SolveStep();
    const double share =
        std::lerp(kShortStepShare, kWholeStepShare, 1 / std::max(1.0, corrector.inverse_length));
    const double length = share / std::max(share, corrector.inverse_length);
    if (!(length > 1e-7) || !std::isfinite(corrector.cross + step_.x.sum() + step_.t)) return false;
    at_.x += length * step_.x;
    at_.t += length * step_.t;
    rows_.Advance(length);
    cones_.Advance(length);
    shift_ *= 1 - length;
    short_steps_ = length < kStalledLength ? short_steps_ + 1 : 0;
    return true;
  }

  const LocalProblem& problem_;
  Unknowns at_, rhs_, step_;
  NewtonSystem system_;
  LinearRows rows_;
  BallCones cones_;
  int count_;
  double shift_ = 1;
  int short_steps_ = 0;
};

}  // namespace
}  // namespace qcqp

QcqpSolution SolveBanded(const QcqpProblem& problem) {
  const qcqp::LocalProblem local(problem);
  if (!local.solvable()) return local.Solution(qcqp::Vector::Zero(local.size), 0, true, 0);
  return qcqp::InteriorPoint(local).Run();
}

}  // namespace spanwise
