// A recording, as a report shows it.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "page.pb.h"

namespace spanwise::station {

struct TapeOptions {
  std::string vehicle_id;          // Only this vehicle's flights, unless it is empty.
  std::vector<std::string> names;  // If there is one for each flight, they replace the ids.
};

absl::StatusOr<page::Tape> TapeOfRecording(const std::filesystem::path& path,
                                           const TapeOptions& options);

}  // namespace spanwise::station
