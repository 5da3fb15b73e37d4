#include "spanwise/planner.h"

#include "core/planner/plan_once.h"
#include "core/planner/profiles.h"

namespace spanwise {

struct Planner::Parts {
  explicit Parts(const Settings& valid)
      : settings(valid), map(valid), strategy(MakeStrategy(valid)) {}

  Settings settings;
  Map map;
  std::unique_ptr<Strategy> strategy;
};

absl::StatusOr<Planner> Planner::Create(const Settings& settings, std::span<const Vec3> obstacles,
                                        std::span<const Box> keep_outs) {
  if (absl::Status status = Validate(settings); !status.ok()) return status;
  auto parts = std::make_unique<Parts>(settings);
  absl::Status status = parts->map.AddPriorPoints(obstacles);
  for (std::size_t i = 0; i < keep_outs.size(); ++i)
    status.Update(parts->map.SetKeepOut(std::to_string(i), keep_outs[i]));
  if (!status.ok()) return status;
  parts->map.Reindex();
  return Planner(std::move(parts));
}

Planner::Planner(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Planner::Planner(Planner&&) noexcept = default;
Planner& Planner::operator=(Planner&&) noexcept = default;
Planner::~Planner() = default;

absl::StatusOr<PlanResult> Planner::Plan(const PlanRequest& request, Stopwatch stopwatch) const {
  return PlanOnce(request, World(parts_->map), parts_->settings, *parts_->strategy, stopwatch);
}

}  // namespace spanwise
