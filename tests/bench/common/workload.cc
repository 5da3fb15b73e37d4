#include "tests/bench/common/workload.h"

#include <algorithm>

#include "core/status_macros.h"
#include "sim/random.h"
#include "sim/worlds/world.h"

namespace spanwise::bench {

absl::StatusOr<Workload> GenerateWorkload(const sim::SceneOptions& options, int task_count) {
  ASSIGN_OR_FAIL(const sim::Scene scene, sim::GenerateScene(options));
  const sim::World world(scene.solids);
  Workload workload = {.obstacles = world.Sample(0.1)};
  workload.settings.fence = scene.fence;
  workload.tasks.push_back({.start = scene.start, .route = {scene.goal}});

  sim::Random random(options.seed);
  Box level = scene.fence;
  level.min.z() = level.max.z() = scene.start.z();
  const auto clear_point = [&] {
    Vec3 point = random.Within(level);
    while (world.Clearance(point, 1) < 0.6) point = random.Within(level);
    return point;
  };
  while (std::ssize(workload.tasks) < task_count) {
    const PlanRequest task = {.start = clear_point(), .route = {clear_point()}};
    if ((task.route[0] - task.start).norm() >= 4) workload.tasks.push_back(task);
  }
  return workload;
}

void Motion::Add(const Setpoint& setpoint, double step_s) {
  time_s += step_s;
  length_m += setpoint.velocity.norm() * step_s;
  jerk_integral += setpoint.jerk.squaredNorm() * step_s;
  snap_integral += setpoint.snap.squaredNorm() * step_s;
  peak_speed_m_s = std::max(peak_speed_m_s, setpoint.velocity.norm());
  peak_acc_m_s2 = std::max(peak_acc_m_s2, setpoint.acceleration.norm());
  axis_acc_m_s2 = std::max(axis_acc_m_s2, setpoint.acceleration.lpNorm<Eigen::Infinity>());
}

void Motion::Add(const Trajectory& trajectory) {
  constexpr TimeNs kStepNs = 10'000'000;
  const TimeNs end_ns = trajectory.back().end_ns();
  for (TimeNs time_ns = trajectory[0].start_ns; time_ns < end_ns; time_ns += kStepNs) {
    Add(Evaluate(trajectory, time_ns), ToSeconds(kStepNs));
  }
}

}  // namespace spanwise::bench
