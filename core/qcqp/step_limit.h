// What the kinds of constraint of the interior-point method have in common.
//
// Each has slacks s and multipliers z. The first guess may be infeasible, so each constraint starts
// loosened by a shift. A step of length α takes away that share of every shift, and `shift` is the
// share that is left. LinearRows, BallCones and LimitCones take the same calls, and allocate in
// none of them:
//
//   Centre      Sets the multipliers so that each s · z is mu. Then, for each step:
//   Linearise   Adds to the matrix and to the right-hand side of the predictor.
//   Follow      Works out Δs and Δz for a step of the unknowns.
//   Correct     Adds what makes the corrector: centring on mu, and the second-order term.
//   Follow      The same for the corrector.
//   Advance     Takes a share of that step, and returns Σ s · z.
//
// ShiftPrice is what the cost would rise by, to first order, if the whole shifts were taken away.
#pragma once

namespace spanwise::qcqp {

// How far a step can go, in lanes that are yet to be combined.
template <class Quad>
struct StepLimit {
  Quad inverse_length;  // Of the step that reaches the boundary.
  Quad cross;           // Δs · Δz.
};

}  // namespace spanwise::qcqp
