// Flies a replanner in closed loop, with no server between it and the vehicle.
#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "core/replan/replanner.h"
#include "sim/sensors/sensor.h"
#include "sim/worlds/generate.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {

// A vehicle that checks promise 2 on every update that it takes. It follows exactly, unless `move`
// is set.
class Rig {
 public:
  static constexpr TimeNs kCycleNs = 50'000'000;

  explicit Rig(const std::string& kind)
      : Rig(sim::GenerateScene({.kind = kind, .seed = 3}).value()) {}
  explicit Rig(sim::Scene given)
      : scene(std::move(given)),
        world(scene.solids),
        replanner(Replanner::Create({.fence = scene.fence}).value()),
        sensor_({}) {
    state.position = scene.start;
    EXPECT_TRUE(replanner->SetRoute({scene.goal}).ok());
  }

  std::optional<TrajectoryUpdate> Cycle(bool deliver = true) {
    if (state.stamp_ns % 100'000'000 == 0) {
      Scan scan = sensor_.Capture(world, {state.position}, state.stamp_ns).value();
      if (alter_scan) alter_scan(scan);
      EXPECT_TRUE(replanner->AddScan(scan).ok());
    }
    EXPECT_TRUE(replanner->SetState(state).ok());
    last = replanner->Step();
    const std::optional<TrajectoryUpdate>& update = last.update;
    if (update && deliver) Take(*update);
    state.stamp_ns += kCycleNs;
    if (held.empty()) return update;
    if (move) {
      move(held, state);
      return update;
    }
    const Setpoint setpoint = Evaluate(held, state.stamp_ns);
    state.position = setpoint.position;
    state.velocity = setpoint.velocity;
    return update;
  }

  void FlyToGoal() {
    for (int cycle = 0; cycle < 2000 && replanner->status().phase != Phase::kArrived; ++cycle)
      Cycle();
    EXPECT_EQ(replanner->status().phase, Phase::kArrived);
  }

  // Judges all that the vehicle has held against the true world, which must have come into play.
  void ExpectFlewSafely() const {
    const Settings& settings = replanner->settings();
    ExpectWithinLimits(held, settings);
    const double least_m = LeastAlong(held, [&](const Vec3& at) { return world.Clearance(at, 2); });
    EXPECT_GE(least_m, settings.radius_m);
    EXPECT_LT(least_m, 1);
  }

  sim::Scene scene;
  sim::World world;
  std::unique_ptr<Replanner> replanner;
  VehicleState state;
  Trajectory held;
  CycleResult last;
  std::function<void(Scan&)> alter_scan;
  // Brings the state's position and velocity up to its stamp, which has moved on by kCycleNs.
  std::function<void(const Trajectory&, VehicleState&)> move;

 private:
  void Take(const TrajectoryUpdate& update) {
    if (update.kind != TrajectoryUpdate::Kind::kRestart) {
      if (update.base_revision != state.revision) return;
      const Setpoint before = Evaluate(held, update.takeover_ns);
      const Setpoint after = Evaluate(update.spans, update.takeover_ns);
      EXPECT_LT((before.position - after.position).norm() +
                    (before.velocity - after.velocity).norm() +
                    (before.acceleration - after.acceleration).norm(),
                1e-8);
      EXPECT_TRUE(update.kind == TrajectoryUpdate::Kind::kStop ||
                  (before.snap - after.snap).norm() < 1e-5);
    }
    EXPECT_GT(update.takeover_ns, state.stamp_ns);
    Splice(update.spans, held);
    state.revision = state.received_revision = update.revision;
    state.received_ns = state.stamp_ns;
  }

  sim::Sensor sensor_;
};

// For Rig::move: a point with a position loop, whose push follows the demand at a limited jerk.
struct Follower {
  void operator()(const Trajectory& held, VehicleState& state) {
    const double step_s = ToSeconds(kStepNs);
    for (TimeNs at_ns = state.stamp_ns - Rig::kCycleNs; at_ns < state.stamp_ns; at_ns += kStepNs) {
      const Setpoint setpoint = Evaluate(held, at_ns);
      const Vec3 demand = setpoint.acceleration + 3 * (setpoint.position - state.position) +
                          3 * (setpoint.velocity - state.velocity);
      const double most = max_jerk_m_s3 * step_s;
      push += (demand - push).cwiseMin(most).cwiseMax(-most);
      state.velocity += step_s * (push - drag_per_s * state.velocity);
      state.position += step_s * state.velocity;
    }
  }

  double drag_per_s = 0;
  double max_jerk_m_s3 = kInfinity;
  Vec3 push = Vec3::Zero();
};

}  // namespace spanwise::testing
