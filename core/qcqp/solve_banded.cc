// Mehrotra's predictor-corrector method, from an infeasible start.
#include <algorithm>
#include <cmath>

#include "core/qcqp/ball_cones.h"
#include "core/qcqp/limit_cones.h"
#include "core/qcqp/linear_rows.h"
#include "core/qcqp/local_problem.h"
#include "core/qcqp/newton_system.h"
#include "core/qcqp/solve.h"

namespace spanwise {
namespace qcqp {
namespace {

constexpr int kMaxSteps = 60;
// A cost below this share of the problem's scale counts as zero.
constexpr double kNegligibleCost = 1e-7;
// What may be left of the largest shift, and of the first dual residual, for a tolerance of 1.
constexpr double kLeftShift = 2e-3;
constexpr double kLeftResidual = 0.1;
// The problem counts as infeasible once the shifts have stopped shrinking while their price has
// outgrown the gap: that many steps in a row were shorter than this.
constexpr int kStalledSteps = 3;
constexpr double kStalledLength = 0.05;
// The share of the way to the boundary that a short step takes, and that a whole one does.
constexpr double kShortStepShare = 0.85;
constexpr double kWholeStepShare = 0.995;

template <class Quad>
class InteriorPoint {
 public:
  explicit InteriorPoint(const LocalProblem& problem)
      : problem_(problem),
        at_{Array<Quad>(problem.slot_count(), problem.memory), FirstStretch(problem.stretch)},
        rhs_{Array<Quad>(problem.slot_count(), problem.memory)},
        step_{Array<Quad>(problem.slot_count(), problem.memory)},
        system_(problem),
        rows_(problem, at_.t),
        cones_(problem),
        limits_(problem, at_.t),
        count_(std::max(1, rows_.count() + cones_.count() + limits_.count())) {}

  QcqpSolution Run() {
    const double largest_shift =
        std::max({rows_.LargestShift(), cones_.LargestShift(), limits_.LargestShift()});
    const double scale = CostScale();
    rows_.Centre(scale / count_);
    cones_.Centre(scale / count_);
    limits_.Centre(scale / count_);
    gap_ = scale;
    const double tolerance = problem_.source.tolerance;
    for (int steps = 0;; ++steps) {
      const double cost = problem_.ControlCost(at_.x, rhs_.x);
      const bool feasible =
          shift_ * largest_shift <= kLeftShift * tolerance && shift_ <= kLeftResidual * tolerance;
      const double allowed_gap =
          tolerance * std::max(cost + problem_.source.other_cost, kNegligibleCost * scale);
      if (feasible && gap_ <= allowed_gap) return Solution(true, steps);
      const bool infeasible =
          short_steps_ >= kStalledSteps &&
          shift_ * (rows_.ShiftPrice() + cones_.ShiftPrice() + limits_.ShiftPrice()) > 5 * gap_;
      if (steps == kMaxSteps || infeasible || !Step()) {
        // Rounding can end the progress just short of the gap that was asked for.
        const double whole_cost = cost + std::abs(problem_.StretchCost(at_.t));
        const bool near = feasible && gap_ <= 5 * std::max(allowed_gap, tolerance * whole_cost);
        return Solution(near, steps);
      }
    }
  }

 private:
  QcqpSolution Solution(bool optimal, int steps) const {
    Unknowns<PlainQuad> at = {Array<PlainQuad>(at_.x.size(), problem_.memory), at_.t};
    for (int slot = problem_.begin; slot < problem_.end; ++slot)
      at.x[slot] = PlainQuad::From(at_.x[slot]);
    return problem_.Solution(at, optimal, steps);
  }

  static double FirstStretch(const Stretch& stretch) {
    return stretch.free ? std::max(0.0, stretch.min - 1 + 0.05) : 0;
  }

  // A guess at how far the first cost is from the optimum. Too high a guess costs a step, and too
  // low a one stalls.
  double CostScale() const {
    const double stiffness = problem_.hessian[problem_.begin][0];
    const double reach_m = std::max(cones_.LargestShift(), 1e-3);
    return 0.8 * (problem_.cost + std::abs(problem_.stretch.price) + problem_.stretch.curvature +
                  stiffness * reach_m * reach_m) +
           1e-12;
  }

  struct Limit {
    double inverse_length;
    double cross;
  };

  template <bool IsCorrector>
  Limit SolveStep() {
    system_.template Solve<!IsCorrector>(rhs_, step_);
    StepLimit<Quad> limit;
    rows_.template Follow<IsCorrector>(step_, shift_, limit);
    cones_.template Follow<IsCorrector>(step_, shift_, limit);
    limits_.template Follow<IsCorrector>(step_, shift_, limit);
    return {Largest(limit.inverse_length), Sum(limit.cross)};
  }

  // Expects the cost's descent in rhs_.x. Returns false, and stays put, if it cannot move.
  bool Step() {
    rhs_.t = -problem_.stretch.price - 2 * problem_.stretch.curvature * at_.t;
    system_.Reset();
    rows_.Linearise(shift_, system_, rhs_);
    cones_.Linearise(shift_, rhs_);
    limits_.Linearise(shift_, system_, rhs_);
    system_.Factor(cones_.blocks(), limits_.blocks());

    const Limit predictor = SolveStep<false>();
    const double reach = 1 / std::max(1.0, predictor.inverse_length);
    const double ratio =
        gap_ > 0 ? std::clamp(1 - reach + reach * reach * predictor.cross / gap_, 0.0, 1.0) : 0;
    const double mu = ratio * ratio * ratio * gap_ / count_;
    rows_.Correct(mu, rhs_);
    cones_.Correct(mu, rhs_);
    limits_.Correct(mu, rhs_);

    const Limit corrector = SolveStep<true>();
    const double share =
        std::lerp(kShortStepShare, kWholeStepShare, 1 / std::max(1.0, corrector.inverse_length));
    const double length = share / std::max(share, corrector.inverse_length);
    // A step that is not finite shows in the first slot, where the substitution ends.
    if (!(length > 1e-7) || !std::isfinite(corrector.cross + Sum(step_.x[problem_.begin])))
      return false;
    for (int slot = problem_.begin; slot < problem_.end; ++slot)
      at_.x[slot] += length * step_.x[slot];
    at_.t += length * step_.t;
    gap_ = rows_.Advance(length) + cones_.Advance(length) + limits_.Advance(length);
    shift_ *= 1 - length;
    short_steps_ = length < kStalledLength ? short_steps_ + 1 : 0;
    return true;
  }

  const LocalProblem& problem_;
  Unknowns<Quad> at_, rhs_, step_;
  NewtonSystem<Quad> system_;
  LinearRows<Quad> rows_;
  BallCones<Quad> cones_;
  LimitCones<Quad> limits_;
  int count_;
  double gap_ = 0;
  double shift_ = 1;
  int short_steps_ = 0;
};

// With sanitizers, GCC needs over half an hour for the whole method as one function.
#ifdef SPANWISE_SANITIZED
#define SPANWISE_FLATTEN
#else
#define SPANWISE_FLATTEN [[gnu::flatten]]
#endif

SPANWISE_FLATTEN QcqpSolution RunAnywhere(const LocalProblem& problem) {
  return InteriorPoint<PlainQuad>(problem).Run();
}

#ifdef __x86_64__
// The same operations in the same order, on registers that hold a whole Quad.
SPANWISE_FLATTEN [[gnu::target("avx2")]] QcqpSolution RunOnAvx2(const LocalProblem& problem) {
  return InteriorPoint<WideQuad>(problem).Run();
}
#endif

QcqpSolution Solve(const QcqpProblem& problem, [[maybe_unused]] bool may_use_avx2) {
  Arena arena;
  const LocalProblem local(problem, arena.memory());
  if (!local.solvable()) return local.Unmoved();
#ifdef __x86_64__
  if (may_use_avx2 && __builtin_cpu_supports("avx2")) return RunOnAvx2(local);
#endif
  return RunAnywhere(local);
}

}  // namespace
}  // namespace qcqp

QcqpSolution SolveBanded(const QcqpProblem& problem) { return qcqp::Solve(problem, true); }

QcqpSolution SolveBandedWithoutAvx2(const QcqpProblem& problem) {
  return qcqp::Solve(problem, false);
}

}  // namespace spanwise
