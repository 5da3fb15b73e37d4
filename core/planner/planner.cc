#include "spanwise/planner.h"

#include "core/planner/snapshot.h"
#include "core/status_macros.h"

namespace spanwise {

struct Planner::Parts {
  Snapshot snapshot;
};

absl::StatusOr<Planner> Planner::Create(const Settings& settings, std::span<const Vec3> obstacles,
                                        std::span<const Box> keep_outs) {
  ASSIGN_OR_FAIL(Snapshot snapshot, Snapshot::Create(settings, obstacles, keep_outs));
  return Planner(std::make_unique<Parts>(Parts{std::move(snapshot)}));
}

Planner::Planner(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Planner::Planner(Planner&&) noexcept = default;
Planner& Planner::operator=(Planner&&) noexcept = default;
Planner::~Planner() = default;

absl::StatusOr<PlanResult> Planner::Plan(const PlanRequest& request, Stopwatch stopwatch) const {
  return parts_->snapshot.Plan(request, stopwatch);
}

}  // namespace spanwise
