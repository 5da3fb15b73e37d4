// The tasks file: a table with the columns id, start_x|y|z, goal_x|y|z and, if wanted,
// start_vx|vy|vz.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/geometry.h"

namespace spanwise::files {

struct Task {
  std::string id;
  Vec3 start = Vec3::Zero();
  Vec3 start_velocity = Vec3::Zero();
  Vec3 goal = Vec3::Zero();
};

// At least one task, with finite values and ids that pass CheckTaskId and differ from each other.
// An error names the file, the line and the cause.
absl::StatusOr<std::vector<Task>> ReadTasks(const std::filesystem::path& path);

// The same for bytes in memory.
absl::StatusOr<std::vector<Task>> ParseTasks(std::string_view bytes);

// Refuses an id that is not safe both as a file's name and in a spreadsheet's cell.
absl::Status CheckTaskId(std::string_view id);

}  // namespace spanwise::files
