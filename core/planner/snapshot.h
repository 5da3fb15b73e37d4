// A world that stands still, for plans that are no part of a flight.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "spanwise/plan.h"
#include "spanwise/settings.h"

namespace spanwise {

class Map;

// Cheap to copy. Any number of threads may plan on it at once, whatever becomes of the replanner
// from which it was taken.
class Snapshot {
 public:
  // Fails if the settings are invalid, an obstacle is not finite, or the map would take over
  // `max_map_bytes`.
  static absl::StatusOr<Snapshot> Create(
      const Settings& settings, std::span<const Vec3> obstacles,
      std::span<const Box> keep_outs = {},
      std::int64_t max_map_bytes = std::numeric_limits<std::int64_t>::max());
  // The settings must be valid, and the map indexed.
  Snapshot(const Settings& settings, Map map);

  // Takes unseen space as free. A goal that cannot be reached is a result with a refusal. Fails if
  // the request is malformed, or with Cancelled soon after `abandoned`, if given, returns true.
  absl::StatusOr<PlanResult> Plan(const PlanRequest& request, Stopwatch stopwatch = nullptr,
                                  const std::function<bool()>& abandoned = {}) const;

 private:
  struct Parts;

  std::shared_ptr<const Parts> parts_;
};

}  // namespace spanwise
