// How much the server takes. docs/server.md lists these for operators.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"
#include "core/map/keep_outs.h"  // For kMaxKeepOuts.

namespace spanwise::server {

inline constexpr std::int64_t kMaxPoints = 1 << 22;
inline constexpr int kMaxWaypoints = 1000;  // With the goal. The planner takes no more.
inline constexpr int kMaxKeepOutNameBytes = 64;
inline constexpr int kMaxHeldSpans = 10'000;
inline constexpr double kMaxScanRateHz = 500;
inline constexpr double kMaxStateRateHz = 2000;
inline constexpr int kMaxStreamsPerVehicle = 32;
// For plans beyond the one that each vehicle, and each caller with a scene, may always have.
inline constexpr int kSharedPlanSlots = 32;

// `what` is a plural, such as "waypoints".
inline absl::Status CheckCount(const char* what, std::int64_t count, int limit) {
  if (count <= limit) return {};
  return absl::ResourceExhaustedError(
      absl::StrFormat("%d %s are over the limit of %d", count, what, limit));
}

// The limits that an operator sets.
struct Limits {
  int max_vehicles = 128;
  int max_watchers = 512;
  std::int64_t max_map_bytes = std::int64_t{2} << 30;  // For each vehicle.
  // A vehicle's id is held while its state stream or its own subscription is open, and for this
  // long after.
  double lease_s = 2;
  // A session whose id is no longer held stays for this long, unless its place is needed.
  double linger_s = 600;
};

}  // namespace spanwise::server
