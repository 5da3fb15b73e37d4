// Reads a recording back, step by step.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/recording/step.h"

namespace spanwise::recording {

// Where a step stands in its recording.
struct Place {
  int flight = 0;      // Counts sessions from 0, in the order of their first steps.
  double time_s = 0;   // Since that flight's first step.
  bool intact = true;  // Whether none of the flight's earlier steps can be missing.
};

// An error ends the reading, and is its result.
using StepVisitor = std::function<absl::Status(const Step& step, const Place& place)>;

struct Reading {
  std::string release;                // Of the server that wrote the file. Empty if not known.
  std::vector<std::string> warnings;  // A sentence on each gap, and on a cut.
};

// A file that is cut short is read up to the cut. A fault of the file names it.
absl::StatusOr<Reading> ReadSteps(const std::filesystem::path& path, const StepVisitor& visit);

}  // namespace spanwise::recording
