// What `plan` and `fly` share: a map, a vehicle and tasks in, and a folder of results out.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "client/cli/command.h"
#include "client/cli/progress.h"
#include "client/cli/settings_flags.h"
#include "client/flight/map_points.h"
#include "client/flight/mission.h"
#include "formats/tables/tasks.h"

namespace spanwise::cli {

struct TaskReport {
  sim::Outcome outcome;
  double plan_ms = 0;
  std::vector<std::pair<std::string, double>> figures;
};

class Batch {
 public:
  // An error ends the batch. A task that fails is a report, not an error.
  using Solve = std::function<absl::StatusOr<TaskReport>(const files::Task&, Progress&)>;

  void Declare(Flags& flags);

  // Reads and checks all the input, and makes the output folder.
  absl::Status Load();

  // Solves each task, writes its file, and prints a summary.
  absl::StatusOr<Exit> Run(const std::string& label, const Solve& solve) const;

  const std::filesystem::path& map_path() const { return map_path_; }
  const Settings& settings() const { return settings_; }
  const sim::MapPoints& map() const { return map_; }

 private:
  absl::Status LoadTasks();

  SettingsFlags settings_flags_;
  std::filesystem::path map_path_;
  std::filesystem::path tasks_path_;
  std::filesystem::path out_;
  std::optional<Vec3> start_;
  std::optional<Vec3> start_velocity_;
  std::optional<Vec3> goal_;

  Settings settings_;
  sim::MapPoints map_;
  std::vector<files::Task> tasks_;
};

}  // namespace spanwise::cli
