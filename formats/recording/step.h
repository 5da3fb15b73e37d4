// What a recording is made of, and the channels that hold it. docs/recording.md has the table.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "spanwise/v1/session.pb.h"

namespace spanwise::recording {

// Each channel's metadata has these keys. A reader refuses a format newer than its own.
inline constexpr char kFormatKey[] = "spanwise_format";
inline constexpr int kFormat = 1;
inline constexpr char kVehicleKey[] = "vehicle_id";

// The header's `library` is this, and then the release.
inline constexpr char kLibraryPrefix[] = "spanwise ";

// One input of a vehicle's session, and what came of it. In the file, its input comes first and its
// output last, with no other step between them.
struct Step {
  std::string vehicle_id;
  // The Unix time at which the session began, plus the time since then on the vehicle's clock.
  std::uint64_t log_time_ns = 0;
  v1::SessionInput input;
  v1::SessionOutput output;
  // What has changed for a watcher: the settings, the insight and the map.
  std::optional<v1::WatchResponse> view;
};

}  // namespace spanwise::recording
