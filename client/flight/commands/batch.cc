#include "client/flight/commands/batch.h"

#include <system_error>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "formats/tables/results.h"
#include "formats/text/words.h"

namespace spanwise::cli {
namespace {

// A map says nothing of what lies beyond it, so with no fence the vehicle stays near the map and
// its tasks, and above the lowest of them.
Box DefaultFence(const Settings& settings, const std::vector<Vec3>& points,
                 const std::vector<files::Task>& tasks) {
  Eigen::AlignedBox3d bounds;
  for (const Vec3& point : points) bounds.extend(point);
  for (const files::Task& task : tasks) {
    const Vec3 braking_m =
        task.start_velocity * (0.5 + task.start_velocity.norm() / settings.max_acc_m_s2);
    bounds.extend(task.start).extend(task.start + braking_m).extend(task.goal);
  }
  const double room_m = 2 + 2 * settings.radius_m;
  const Box widest{Vec3::Constant(-kMaxCoordinateM), Vec3::Constant(kMaxCoordinateM)};
  return {widest.Clamp(bounds.min() - Vec3(room_m, room_m, 0)),
          widest.Clamp(bounds.max() + Vec3::Constant(room_m))};
}

double FlightSeconds(const sim::Outcome& outcome) {
  return outcome.rows.empty() ? 0 : ToSeconds((std::ssize(outcome.rows) - 1) * files::kRowPeriodNs);
}

}  // namespace

void Batch::Declare(Flags& flags) {
  flags.Add("--map", "FILE", "The obstacles: PCD, PLY, OctoMap, XYZ or CSV", map_path_).required =
      true;
  flags.Add("--tasks", "FILE", "A table of id, start_x|y|z, start_vx|vy|vz and goal_x|y|z",
            tasks_path_);
  flags.Add("--start", "X,Y,Z", "The start of one task, in place of --tasks", start_);
  flags.Add("--start-vel", "X,Y,Z", "Its velocity there", start_velocity_);
  flags.Add("--goal", "X,Y,Z", "Its goal", goal_);
  flags.Add("--out", "DIR", "Where to write results.csv, and ID.csv for each task", out_);
  settings_flags_.Declare(flags);
}

absl::Status Batch::LoadTasks() {
  if (!tasks_path_.empty()) {
    if (start_ || goal_ || start_velocity_) {
      return files::Invalid("give either --tasks, or --start and --goal, but not both");
    }
    ASSIGN_OR_FAIL(tasks_, files::ReadTasks(tasks_path_));
    return absl::OkStatus();
  }
  if (!start_ || !goal_) return files::Invalid("give --tasks=FILE, or both --start and --goal");
  tasks_ = {{"0", *start_, start_velocity_.value_or(Vec3::Zero()), *goal_}};
  InputCheck check;
  check.Vector("--start", tasks_[0].start);
  check.Vector("--start-vel", tasks_[0].start_velocity, 1000);
  check.Vector("--goal", tasks_[0].goal);
  return check.status();
}

absl::Status Batch::Load() {
  ASSIGN_OR_FAIL(settings_, settings_flags_.Resolve());
  RETURN_IF_FAILED(LoadTasks());
  ASSIGN_OR_FAIL(map_, sim::ReadMapPoints(map_path_, settings_.radius_m));
  if (settings_.fence.min == Box().min && settings_.fence.max == Box().max) {
    settings_.fence = DefaultFence(settings_, map_.points, tasks_);
  }
  if (out_.empty()) return absl::OkStatus();
  std::error_code error;
  const auto overwrites_input = [&](const std::string& name) {
    const std::filesystem::path output = out_ / (name + ".csv");
    return std::filesystem::equivalent(output, tasks_path_, error) ||
           std::filesystem::equivalent(output, map_path_, error);
  };
  if (overwrites_input("results") ||
      std::any_of(tasks_.begin(), tasks_.end(),
                  [&](const files::Task& task) { return overwrites_input(task.id); })) {
    return files::Invalid("--out: a result in ", out_.string(), " would overwrite an input file");
  }
  std::filesystem::create_directories(out_, error);
  return error ? files::Invalid("--out: cannot make ", out_.string(), ": ", error.message())
               : absl::OkStatus();
}

absl::StatusOr<Exit> Batch::Run(const std::string& label, const Solve& solve) const {
  Progress progress(label, tasks_.size());
  std::vector<files::TaskResult> results;
  absl::Status trouble;
  int reached = 0;
  double total_ms = 0;
  for (const files::Task& task : tasks_) {
    absl::StatusOr<TaskReport> report = solve(task, progress);
    trouble = report.status();
    if (trouble.ok() && !out_.empty()) {
      trouble = files::WriteTrajectory(out_, task.id, report->outcome.rows);
    }
    if (!trouble.ok()) break;

    const sim::Outcome& outcome = report->outcome;
    const double flight_s = FlightSeconds(outcome);
    const double path_m = sim::PathLengthM(outcome.rows);
    report->figures.insert(report->figures.begin(), {{"flight_s", flight_s}, {"path_m", path_m}});
    results.push_back({task.id, outcome.status, outcome.reason, report->plan_ms, report->figures});
    total_ms += report->plan_ms;
    if (outcome.status == "reached") ++reached;
    if (outcome.status != "reached" || !outcome.reason.empty()) {
      progress.Print(absl::StrFormat("Task %s: %s: %s", task.id, outcome.status, outcome.reason));
    } else if (tasks_.size() == 1) {
      progress.Print(
          absl::StrFormat("Task %s: reached, %.2f m in %.2f s.", task.id, path_m, flight_s));
    }
    progress.Advance();
  }
  // What was done before an error is still worth having.
  if (!out_.empty() && !results.empty()) trouble.Update(files::WriteResults(out_, results));
  RETURN_IF_FAILED(trouble);
  progress.Print(absl::StrFormat("Reached %d of %d. A plan took %.2f ms on average. %s", reached,
                                 tasks_.size(), total_ms / tasks_.size(),
                                 out_.empty() ? "Give --out=DIR to keep the trajectories."
                                              : "Results are in " + out_.string()));
  return reached == std::ssize(tasks_) ? Exit::kSuccess : Exit::kFailure;
}

}  // namespace spanwise::cli
