// Both solvers on the very problems that the planner poses.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/qcqp/solve.h"
#include "core/status_macros.h"
#include "tests/bench/speed/rows.h"

namespace spanwise::bench {

// The linker's --wrap sends calls of SolveBanded to the second of these, and the first to it.
QcqpSolution RealSolveBanded(const QcqpProblem& problem) asm(
    "__real__ZN8spanwise11SolveBandedERKNS_11QcqpProblemE");
QcqpSolution RecordingSolveBanded(const QcqpProblem& problem) asm(
    "__wrap__ZN8spanwise11SolveBandedERKNS_11QcqpProblemE");

namespace {

constexpr size_t kComparedProblems = 100;

std::vector<QcqpProblem>* recorded_problems = nullptr;

}  // namespace

QcqpSolution RecordingSolveBanded(const QcqpProblem& problem) {
  if (recorded_problems != nullptr) recorded_problems->push_back(problem);
  return RealSolveBanded(problem);
}

absl::Status MeasureQcqp(SpeedRun& run) {
  std::vector<QcqpProblem> problems;
  recorded_problems = &problems;
  const absl::Status planned = TimePlans(run.workloads, Solver::kBanded, 1, 1).status();
  recorded_problems = nullptr;
  RETURN_IF_FAILED(planned);

  Samples banded_ms, ipopt_ms, points, steps, differences;
  int unsolved = 0;
  const size_t stride = std::max<size_t>(1, problems.size() / kComparedProblems);
  for (size_t i = 0; i < problems.size(); i += stride) {
    // The planner stops sooner, but only optima can be compared.
    problems[i].tolerance = kExactTolerance;
    problems[i].other_cost = 0;
    QcqpSolution banded, ipopt;
    SettleHeap();
    const double ours_ms = CpuMs([&] { banded = RealSolveBanded(problems[i]); });
    SettleHeap();
    const double theirs_ms = CpuMs([&] { ipopt = SolveIpopt(problems[i]); });
    // Ipopt is slow to give up, which would flatter the ratio.
    if (!ipopt.converged) {
      ++unsolved;
      continue;
    }
    banded_ms.Add(ours_ms);
    ipopt_ms.Add(theirs_ms);
    points.Add(static_cast<double>(problems[i].points.size()));
    steps.Add(banded.iterations);
    const double ratio = banded.control_cost / ipopt.control_cost;
    differences.Add(banded.converged ? 100 * std::abs(ratio - 1) : kInfinity);
  }
  run.Add({"One QCQP: Ipopt / banded", ipopt_ms.Mean() / banded_ms.Mean(), Finding::Goal::kAtLeast,
           150,
           absl::StrCat(Figure(ipopt_ms.Mean()), " / ", Figure(banded_ms.Mean()), " ms; ",
                        Figure(points.Mean()), " points, ", Figure(steps.Mean()), " steps")});
  run.Add({"One QCQP: worst difference in cost, %", differences.Max(), Finding::Goal::kAtMost, 0.1,
           absl::StrCat(differences.count(), " problems; ", unsolved, " more that Ipopt gave up")});
  return absl::OkStatus();
}

}  // namespace spanwise::bench
