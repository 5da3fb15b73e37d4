// The two solvers of the elastic optimisation. Both work relative to a local origin, count
// iterations rather than time, and may be called from several threads.
#pragma once

#include "core/qcqp/problem.h"

namespace spanwise {

// A primal-dual interior-point method over a banded Cholesky factor: O(n) for each step.
QcqpSolution SolveBanded(const QcqpProblem& problem);

// What SolveBanded runs on ARM and on older x86-64 processors. Where both run, they give the same
// bits.
QcqpSolution SolveBandedWithoutAvx2(const QcqpProblem& problem);

// The same problem on Ipopt, with exact sparse derivatives.
QcqpSolution SolveIpopt(const QcqpProblem& problem);

}  // namespace spanwise
