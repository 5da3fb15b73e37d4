#include "core/planner/snapshot.h"

#include "core/planner/plan_once.h"
#include "core/planner/profiles.h"
#include "core/status_macros.h"

namespace spanwise {

struct Snapshot::Parts {
  Settings settings;
  Map map;
  std::unique_ptr<Strategy> strategy;
};

absl::StatusOr<Snapshot> Snapshot::Create(const Settings& settings, std::span<const Vec3> obstacles,
                                          std::span<const Box> keep_outs,
                                          std::int64_t max_map_bytes) {
  RETURN_IF_FAILED(Validate(settings));
  Map map(settings);
  map.LimitBytes(max_map_bytes);
  RETURN_IF_FAILED(map.AddPriorPoints(obstacles));
  for (std::size_t i = 0; i < keep_outs.size(); ++i)
    RETURN_IF_FAILED(map.SetKeepOut(std::to_string(i), keep_outs[i]));
  map.Reindex();
  return Snapshot(settings, std::move(map));
}

Snapshot::Snapshot(const Settings& settings, Map map)
    : parts_(
          std::make_shared<const Parts>(Parts{settings, std::move(map), MakeStrategy(settings)})) {}

absl::StatusOr<PlanResult> Snapshot::Plan(const PlanRequest& request, Stopwatch stopwatch,
                                          const std::function<bool()>& abandoned) const {
  return PlanOnce(request, World(parts_->map), parts_->settings, *parts_->strategy, stopwatch,
                  abandoned);
}

}  // namespace spanwise
