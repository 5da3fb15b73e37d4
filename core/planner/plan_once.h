// One whole trajectory from a start to a goal.
#pragma once

#include <functional>

#include "absl/status/statusor.h"
#include "core/plan/strategy.h"

namespace spanwise {

// InvalidArgument for a malformed route, and OutOfRange for one with a point outside the fence.
absl::Status CheckRoute(std::span<const Vec3> route, const Box& fence);

// As Snapshot::Plan(), with any strategy.
absl::StatusOr<PlanResult> PlanOnce(const PlanRequest& request, const World& world,
                                    const Settings& settings, const Strategy& strategy,
                                    Stopwatch stopwatch,
                                    const std::function<bool()>& abandoned = {});

}  // namespace spanwise
