#include <iostream>

#include "absl/strings/str_cat.h"
#include "client/cli/command.h"
#include "client/cli/settings_flags.h"
#include "core/status_macros.h"
#include "formats/maps/map_file.h"
#include "formats/tables/tasks.h"
#include "tests/bench/speed/rows.h"

namespace spanwise::bench {
namespace {

using Goal = Finding::Goal;

// Above 1 if the target is met.
double Headroom(const Finding& finding) {
  return finding.goal == Goal::kAtLeast ? finding.value / finding.target
                                        : finding.target / finding.value;
}

class SpeedCommand : public cli::Command {
  void Declare(cli::Flags& flags) override {
    std::vector<std::string> names;
    for (const Row& row : kRows) names.emplace_back(row.name);
    flags.AddChoice("--only", names, "Runs one row", only_);
    flags.Add("--map", "FILE", "A map to plan on, in place of the generated forests", map_);
    flags.Add("--tasks", "FILE", "The tasks on that map. The vehicle's flags apply to them",
              tasks_);
    flags.Add("--flight", "M", "Length of the long flight", run_.long_flight_m);
    flags.AddSwitch("--strict", "Exits with status 1 if a target is missed", strict_);
    flags.Add("--out", "DIR", "Folder for the report and the data", out_).required = true;
    settings_.Declare(flags);
  }

  absl::StatusOr<cli::Exit> Run() override {
    if (!(run_.long_flight_m >= 500 && run_.long_flight_m <= 50'000)) {
      return absl::InvalidArgumentError(
          absl::StrCat("--flight = ", run_.long_flight_m, " must be from 500 to 50000"));
    }
    RETURN_IF_FAILED(map_.empty() && tasks_.empty() ? GenerateForests() : LoadWorkload());
    for (const Row& row : kRows) {
      if (only_.empty() || only_ == row.name) RETURN_IF_FAILED(row.measure(run_));
    }

    Report report;
    std::vector<Cells> rows = {{"What", "Measured", "Target", "", "From"}};
    bool all_met = true;
    for (const Finding& finding : run_.findings) {
      rows.push_back({finding.what, Figure(finding.value), "", "", finding.basis});
      if (finding.goal == Goal::kNone) continue;
      const bool met = Headroom(finding) >= 1;
      all_met = all_met && met;
      rows.back()[2] = absl::StrCat(finding.goal == Goal::kAtLeast ? "≥ " : "≤ ", finding.target);
      rows.back()[3] = met ? "met" : "MISSED";
      report.Data("speed",
                  {finding.what, Figure(Headroom(finding)), rows.back()[1], rows.back()[2]});
    }
    report.Table("Speed", rows);
    RETURN_IF_FAILED(report.Save(out_));
    return all_met || !strict_ ? cli::Exit::kSuccess : cli::Exit::kFailure;
  }

  absl::Status GenerateForests() {
    ASSIGN_OR_FAIL(run_.workloads, GenerateWorkloads({"forest"}, 4, 75));
    return absl::OkStatus();
  }

  absl::Status LoadWorkload() {
    if (map_.empty() || tasks_.empty()) {
      return absl::InvalidArgumentError("--map and --tasks must be given together");
    }
    Workload& workload = run_.workloads.emplace_back();
    run_.name = map_.stem().string();
    ASSIGN_OR_FAIL(workload.settings, settings_.Resolve());
    ASSIGN_OR_FAIL(const files::MapFile map, files::ReadMap(map_));
    ASSIGN_OR_FAIL(workload.obstacles, files::ObstaclePoints(map, workload.settings.radius_m));
    ASSIGN_OR_FAIL(const std::vector<files::Task> tasks, files::ReadTasks(tasks_));
    for (const files::Task& task : tasks) {
      workload.tasks.push_back({task.start, task.start_velocity, 0, {task.goal}});
    }
    return absl::OkStatus();
  }

  struct Row {
    const char* name;
    absl::Status (*measure)(SpeedRun&);
  };
  static constexpr Row kRows[] = {{"qcqp", MeasureQcqp},         {"plans", MeasurePlans},
                                  {"ompl", MeasureOmpl},         {"scans", MeasureScans},
                                  {"tracking", MeasureTracking}, {"crowd", MeasureCrowd},
                                  {"reaction", MeasureReaction}, {"scaling", MeasureScaling},
                                  {"long", MeasureLongFlight},   {"fleet", MeasureFleet}};

  SpeedRun run_;
  cli::SettingsFlags settings_;
  std::string only_;
  std::filesystem::path map_, tasks_, out_;
  bool strict_ = false;
};

const cli::Registration<SpeedCommand> kSpeedCommand(
    {.name = "speed",
     .summary = "Measures the planner against its baselines",
     .example = "./run bench speed --only=plans --map=site.pcd --tasks=tasks.csv"});

}  // namespace

void SpeedRun::Add(const Finding& finding) {
  std::cerr << finding.what << ": " << Figure(finding.value) << "\n";
  findings.push_back(finding);
}

}  // namespace spanwise::bench
