// A known map with tasks on it, and how well a trajectory flies.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "sim/worlds/generate.h"
#include "spanwise/plan.h"
#include "spanwise/settings.h"

namespace spanwise::bench {

struct Workload {
  Settings settings;
  std::vector<Vec3> obstacles;
  std::vector<PlanRequest> tasks;
};

// The scene's surfaces as points 0.1 m apart, in its own fence. The first task is the scene's own.
// The others join random points at its height, at least 4 m apart and 0.6 m from the obstacles.
absl::StatusOr<Workload> GenerateWorkload(const sim::SceneOptions& options, int task_count);

// Sums over the setpoints of a flight. Peaks are of the norm, but for `axis_acc_m_s2`.
struct Motion {
  void Add(const Setpoint& setpoint, double step_s);
  // Samples all of it, every 0.01 s.
  void Add(const Trajectory& trajectory);

  double time_s = 0;
  double length_m = 0;
  double jerk_integral = 0;
  double snap_integral = 0;
  double peak_speed_m_s = 0;
  double peak_acc_m_s2 = 0;
  double axis_acc_m_s2 = 0;
};

}  // namespace spanwise::bench
