// What `plan` and `fly` leave in their output folder: ID.csv for each task, and results.csv.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "spanwise/span.h"

namespace spanwise::files {

// The time from one row of a trajectory file to the next.
inline constexpr TimeNs kRowPeriodNs = 10'000'000;

// The rows of a planned trajectory, from its start to the first row at or after its end.
std::vector<Setpoint> SampleRows(std::span<const Span> trajectory);

// Writes FOLDER/ID.csv, with row i at time i * kRowPeriodNs. With no rows, it removes the file that
// an earlier run may have left. Refuses an id that fails CheckTaskId.
absl::Status WriteTrajectory(const std::filesystem::path& folder, std::string_view id,
                             std::span<const Setpoint> rows);

struct TaskResult {
  std::string id;
  std::string status;  // "reached", or another word.
  std::string reason;
  double plan_ms = 0;
  // Further columns, by name. A result that lacks one has an empty cell there.
  std::vector<std::pair<std::string, double>> figures;
};

// Writes FOLDER/results.csv. No cell can be taken for a formula.
absl::Status WriteResults(const std::filesystem::path& folder, std::span<const TaskResult> results);

}  // namespace spanwise::files
