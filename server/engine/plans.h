// Answers to Plan requests. They touch no engine, so any thread may work them out.
#pragma once

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "core/planner/snapshot.h"
#include "spanwise/v1/planner.pb.h"

namespace spanwise::server {

// Asked often while a plan runs. Once it returns true, the plan fails with Cancelled.
using Abandoned = std::function<bool()>;

absl::StatusOr<v1::PlanResponse> PlanOn(const Snapshot& snapshot, const v1::PlanRequest& request,
                                        const Abandoned& abandoned);

// For a request that brings its own scene, whose map may take `max_map_bytes`.
absl::StatusOr<v1::PlanResponse> PlanInScene(const v1::PlanRequest& request,
                                             std::int64_t max_map_bytes,
                                             const Abandoned& abandoned);

}  // namespace spanwise::server
