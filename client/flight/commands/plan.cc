#include "client/flight/commands/batch.h"
#include "client/flight/commands/server_flags.h"
#include "client/station/plan_tape.h"
#include "client/station/report.h"
#include "core/status_macros.h"
#include "formats/tables/results.h"
#include "sim/worlds/cloud.h"

namespace spanwise::cli {
namespace {

// Adds the plan to `kept`, unless that is null.
absl::StatusOr<TaskReport> PlanTask(Link& link, const files::Task& task,
                                    std::vector<station::PlannedTask>* kept) {
  const PlanRequest request{
      .start = task.start, .start_velocity = task.start_velocity, .route = {task.goal}};
  const TimeNs asked_ns = MonotonicNow();
  const absl::StatusOr<PlanResult> plan = link.Plan(request);
  TaskReport report{.plan_ms = 1e3 * ToSeconds(MonotonicNow() - asked_ns)};
  if (!plan.ok()) {
    if (ExitFor(plan.status()) == Exit::kFailure) return plan.status();
    report.outcome = sim::Refused(plan.status());
    if (kept) kept->push_back({task.id, request, {.refusal = {.text = report.outcome.reason}}});
    return report;
  }
  if (kept) kept->push_back({task.id, request, *plan});
  report.outcome = plan->trajectory.empty()
                       ? sim::Refused(plan->refusal)
                       : sim::Outcome{"reached", "", files::SampleRows(plan->trajectory)};
  report.figures = {{"search_ms", 1e3 * ToSeconds(plan->times.search_ns)},
                    {"tube_ms", 1e3 * ToSeconds(plan->times.tube_ns)},
                    {"optimise_ms", 1e3 * ToSeconds(plan->times.optimise_ns)},
                    {"certify_ms", 1e3 * ToSeconds(plan->times.certify_ns)}};
  return report;
}

class PlanCommand : public Command {
  void Declare(Flags& flags) override {
    batch_.Declare(flags);
    station::DeclareReportFlag(flags, report_);
    server_.Declare(flags);
  }

  absl::StatusOr<Exit> Run() override {
    if (!report_.empty()) RETURN_IF_FAILED(station::CheckReportPath(report_));
    RETURN_IF_FAILED(batch_.Load());
    LinkOptions options{.vehicle_id = server_.vehicle_id(), .lockstep = true};
    ASSIGN_OR_FAIL(options.server, server_.Start());
    ASSIGN_OR_FAIL(const std::unique_ptr<Link> link, Link::Connect(options, batch_.settings()));
    RETURN_IF_FAILED(link->AddPriorMap(batch_.map().points, /*complete=*/true));
    std::vector<station::PlannedTask> plans;
    const auto plan = [&](const files::Task& task, Progress& /*progress*/) {
      return PlanTask(*link, task, report_.empty() ? nullptr : &plans);
    };
    ASSIGN_OR_FAIL(const Exit exit, batch_.Run("Planning", plan));
    if (!report_.empty()) RETURN_IF_FAILED(WriteReport(plans));
    return exit;
  }

  absl::Status WriteReport(const std::vector<station::PlannedTask>& plans) const {
    const sim::Cloud cloud(batch_.map().points, batch_.map().voxel_m);
    page::Tape tape = station::TapeOfPlans(
        plans, batch_.settings(), batch_.map().points,
        [&cloud](const Vec3& point, double limit_m) { return cloud.Clearance(point, limit_m); });
    tape.set_title("Planned on " + batch_.map_path().filename().string());
    return station::WriteReport(tape, report_);
  }

  Batch batch_;
  std::filesystem::path report_;
  ServerFlags server_;
};

const Registration<PlanCommand> kPlan(
    {.name = "plan",
     .summary = "Plans each task once, on the whole map",
     .example = "spanwise plan --map=forest.pcd --start=-9,0,1.5 --goal=9,0,1.5 --out=out",
     .details =
         "Exits with 0 if every task was reached, 1 if some were not, and 2 for bad input."});

}  // namespace
}  // namespace spanwise::cli
