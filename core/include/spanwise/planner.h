// One-shot planning on a known map, in the caller's process.
#pragma once

#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "spanwise/plan.h"
#include "spanwise/settings.h"

namespace spanwise {

// Holds a map, and plans certified trajectories through it. The same inputs give the same plan.
class Planner {
 public:
  // Fails if the settings are invalid, or an obstacle is not finite.
  static absl::StatusOr<Planner> Create(const Settings& settings, std::span<const Vec3> obstacles,
                                        std::span<const Box> keep_outs = {});

  Planner(Planner&&) noexcept;
  Planner& operator=(Planner&&) noexcept;
  ~Planner();

  // Fails only if the request is malformed. A goal that cannot be reached is a result with a
  // refusal. Several threads may plan at once.
  absl::StatusOr<PlanResult> Plan(const PlanRequest& request, Stopwatch stopwatch = nullptr) const;

 private:
  struct Parts;
  explicit Planner(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise
