// Whole plans on a known map, from the request to the certified trajectory.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/status_macros.h"
#include "tests/bench/speed/rows.h"

namespace spanwise::bench {
namespace {

std::string Describe(const PlanTimes& times) {
  const auto share = [&](TimeNs stage_ns) {
    return std::lround(100 * ToMs(stage_ns) / ToMs(PlanningNs(times.stages)));
  };
  return absl::StrCat(times.ms.count(), " plans, ", times.refused, " refused; search ",
                      share(times.stages.search_ns), "%, tube ", share(times.stages.tube_ns),
                      "%, QCQP ", share(times.stages.optimise_ns), "%, certificate ",
                      share(times.stages.certify_ns), "%");
}

}  // namespace

absl::StatusOr<std::vector<Workload>> GenerateWorkloads(const std::vector<std::string>& kinds,
                                                        int worlds, int tasks) {
  std::vector<Workload> workloads;
  for (const std::string& kind : kinds) {
    for (int seed = 1; seed <= worlds; ++seed) {
      ASSIGN_OR_FAIL(workloads.emplace_back(),
                     GenerateWorkload({kind, static_cast<std::uint64_t>(seed)}, tasks));
    }
  }
  return workloads;
}

absl::StatusOr<PlanTimes> TimePlans(const std::vector<Workload>& workloads, Solver solver,
                                    int stride, int repeats) {
  PlanTimes times;
  for (const Workload& workload : workloads) {
    Settings settings = workload.settings;
    settings.solver = solver;
    ASSIGN_OR_FAIL(const Planner planner, Planner::Create(settings, workload.obstacles));
    // Whole passes are repeated, so that no plan finds its own part of the map in the cache.
    std::vector<double> least_ms(workload.tasks.size(), kInfinity);
    for (int pass = 1; pass <= repeats; ++pass) {
      for (size_t i = 0; i < workload.tasks.size(); i += stride) {
        absl::StatusOr<PlanResult> plan;
        least_ms[i] =
            std::min(least_ms[i], CpuMs([&] { plan = planner.Plan(workload.tasks[i], WallNow); }));
        RETURN_IF_FAILED(plan.status());
        if (pass < repeats) continue;
        if (plan->trajectory.empty()) {
          ++times.refused;
          continue;
        }
        times.ms.Add(least_ms[i]);
        for (const auto stage : {&StageTimes::search_ns, &StageTimes::tube_ns,
                                 &StageTimes::optimise_ns, &StageTimes::certify_ns}) {
          times.stages.*stage += plan->times.*stage;
        }
      }
    }
  }
  return times;
}

absl::Status MeasurePlans(SpeedRun& run) {
  using Goal = Finding::Goal;
  constexpr int kIpoptStride = 5;
  ASSIGN_OR_FAIL(const PlanTimes all, TimePlans(run.workloads, Solver::kBanded, 1, 3));
  ASSIGN_OR_FAIL(const PlanTimes banded,
                 TimePlans(run.workloads, Solver::kBanded, kIpoptStride, 1));
  ASSIGN_OR_FAIL(const PlanTimes ipopt, TimePlans(run.workloads, Solver::kIpopt, kIpoptStride, 1));
  run.Add({"Plan, " + run.name + ": mean, ms", all.ms.Mean(), Goal::kNone, 0, Describe(all)});
  run.Add({"Plan, " + run.name + ": with Ipopt / banded", ipopt.ms.Mean() / banded.ms.Mean(),
           Goal::kAtLeast, 30,
           absl::StrCat(Figure(ipopt.ms.Mean()), " / ", Figure(banded.ms.Mean()), " ms; ",
                        ipopt.ms.count(), " tasks")});
  run.Add({"Plan, " + run.name + ": p99 / mean", all.ms.Quantile(0.99) / all.ms.Mean(),
           Goal::kAtMost, 4, absl::StrCat("p99 ", Figure(all.ms.Quantile(0.99)), " ms")});

  const auto against_ipopt = [&](const std::string& name, const std::vector<std::string>& kinds,
                                 int worlds, int tasks) -> absl::Status {
    ASSIGN_OR_FAIL(const std::vector<Workload> workloads, GenerateWorkloads(kinds, worlds, tasks));
    ASSIGN_OR_FAIL(const PlanTimes times, TimePlans(workloads, Solver::kBanded, 1, 1));
    run.Add({absl::StrCat("Plan: Ipopt on ", run.name, " / banded in ", name),
             ipopt.ms.Mean() / times.ms.Mean(), Goal::kAtLeast, 3,
             absl::StrCat(Figure(times.ms.Mean()), " ms; ", Describe(times))});
    return absl::OkStatus();
  };
  RETURN_IF_FAILED(against_ipopt("buildings", {"office", "steps"}, 3, 15));
  return against_ipopt("traps", {"maze", "wall", "dead_end", "windows"}, 4, 1);
}

}  // namespace spanwise::bench
