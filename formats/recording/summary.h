// A recording in a few figures.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "recording.pb.h"

namespace spanwise::recording {

// Its flights stand at their Place::flight.
absl::StatusOr<Summary> Summarise(const std::filesystem::path& path);

// The places of the vehicle's flights, or of all if the id is empty. NotFound if it has none.
absl::StatusOr<std::vector<int>> FlightsOf(const Summary& summary, const std::string& vehicle_id);

}  // namespace spanwise::recording
