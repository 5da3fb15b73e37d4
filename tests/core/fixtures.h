// Worlds and checks that the planner's tests share. None uses the code under test to judge it.
#pragma once

#include <gtest/gtest.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <span>
#include <vector>

#include "sim/random.h"
#include "spanwise/settings.h"
#include "spanwise/span.h"

namespace spanwise::testing {

inline Vec3 RandomPoint(sim::Random& random, double reach) {
  const double x = random.Uniform(-reach, reach);
  const double y = random.Uniform(-reach, reach);
  return {x, y, random.Uniform(-reach, reach)};
}

inline double BruteDistance(const Vec3& point, std::span<const Vec3> obstacles) {
  double squared = kInfinity;
  for (const Vec3& obstacle : obstacles)
    squared = std::min(squared, (obstacle - point).squaredNorm());
  return std::sqrt(squared);
}

// A wall at x = 0, 6 m wide and 3 m high, with a round hole at `hole` if its radius is positive.
inline std::vector<Vec3> Wall(const Ball& hole = {}) {
  std::vector<Vec3> points;
  for (int y = -30; y <= 30; ++y) {
    for (int z = 0; z <= 30; ++z) {
      const Vec3 point(0, 0.1 * y, 0.1 * z);
      if ((point - hole.centre).norm() >= hole.radius_m) points.push_back(point);
    }
  }
  for (int i = 0; i < 60 && hole.radius_m > 0; ++i) {
    points.emplace_back(hole.centre +
                        hole.radius_m * Vec3(0, std::cos(i * 0.1047), std::sin(i * 0.1047)));
  }
  return points;
}

inline std::vector<Vec3> Poles(sim::Random& random, int count, double reach_m) {
  std::vector<Vec3> points;
  for (int pole = 0; pole < count; ++pole) {
    const Vec3 foot = RandomPoint(random, reach_m);
    for (int z = 0; z <= 30; ++z) points.emplace_back(foot.x(), foot.y(), 0.1 * z);
  }
  return points;
}

inline constexpr TimeNs kStepNs = 10'000'000;

// The extremes of a trajectory's setpoints.
struct Peaks {
  double speed_m_s = 0, climb_m_s = 0, sink_m_s = 0, acc_m_s2 = 0;
  double tilt_rad = 0, thrust_m_s2 = 0, least_thrust_m_s2 = kInfinity, body_rate_rad_s = 0;
  double axis_jerk_m_s3 = 0, axis_snap_m_s4 = 0;
};

inline Peaks PeaksOf(const Trajectory& trajectory, TimeNs step_ns = kStepNs) {
  Peaks peaks;
  const auto raise = [](double& peak, double value) { peak = std::max(peak, value); };
  for (TimeNs t = trajectory.front().start_ns; t < trajectory.back().end_ns(); t += step_ns) {
    const Setpoint at = Evaluate(trajectory, t);
    const Vec3 thrust = at.acceleration + Vec3(0, 0, 9.81);
    raise(peaks.speed_m_s, at.velocity.norm());
    raise(peaks.climb_m_s, at.velocity.z());
    raise(peaks.sink_m_s, -at.velocity.z());
    raise(peaks.acc_m_s2, at.acceleration.norm());
    raise(peaks.tilt_rad, std::atan2(thrust.head<2>().norm(), thrust.z()));
    raise(peaks.thrust_m_s2, thrust.norm());
    peaks.least_thrust_m_s2 = std::min(peaks.least_thrust_m_s2, thrust.z());
    raise(peaks.body_rate_rad_s, thrust.cross(at.jerk).norm() / thrust.squaredNorm());
    raise(peaks.axis_jerk_m_s3, at.jerk.lpNorm<Eigen::Infinity>());
    raise(peaks.axis_snap_m_s4, at.snap.lpNorm<Eigen::Infinity>());
  }
  return peaks;
}

// Judges a trajectory's fence and its limits: the first two on each axis by finite differences of
// its positions, and the rest by its setpoints.
inline void ExpectWithinLimits(const Trajectory& trajectory, const Settings& settings) {
  ASSERT_FALSE(trajectory.empty());
  const Peaks peaks = PeaksOf(trajectory);
  const auto most = [](std::optional<double> limit) { return limit.value_or(kInfinity) + 1e-4; };
  EXPECT_LE(peaks.speed_m_s, most(settings.max_speed_m_s));
  EXPECT_LE(peaks.climb_m_s, most(settings.max_climb_m_s));
  EXPECT_LE(peaks.sink_m_s, most(settings.max_sink_m_s));
  EXPECT_LE(peaks.tilt_rad, most(settings.max_tilt_rad));
  EXPECT_LE(peaks.thrust_m_s2, most(settings.max_thrust_m_s2));
  EXPECT_GE(peaks.least_thrust_m_s2, settings.min_thrust_m_s2.value_or(-kInfinity) - 1e-4);
  EXPECT_LE(peaks.body_rate_rad_s, most(settings.max_body_rate_rad_s));
  EXPECT_LE(peaks.axis_jerk_m_s3, most(settings.max_jerk_m_s3));
  EXPECT_LE(peaks.axis_snap_m_s4, most(settings.max_snap_m_s4));
  const auto at = [&](TimeNs time_ns) { return Evaluate(trajectory, time_ns).position; };
  for (TimeNs t = trajectory.front().start_ns; t < trajectory.back().end_ns() + kStepNs;
       t += kStepNs) {
    const Vec3 before = at(t) - at(t - kStepNs);
    const Vec3 after = at(t + kStepNs) - at(t);
    ASSERT_TRUE(settings.fence.Contains(at(t), 1e-6)) << "at " << t;
    ASSERT_LE(after.lpNorm<Eigen::Infinity>() / 0.01, settings.max_vel_m_s + 1e-4) << "at " << t;
    ASSERT_LE((after - before).lpNorm<Eigen::Infinity>() / 1e-4, settings.max_acc_m_s2 + 1e-3)
        << "at " << t;
  }
}

// The least of `distance` along a trajectory.
template <class Distance>
double LeastAlong(const Trajectory& trajectory, Distance distance) {
  double least_m = kInfinity;
  for (TimeNs t = trajectory.front().start_ns; t < trajectory.back().end_ns() + kStepNs;
       t += kStepNs)
    least_m = std::min(least_m, distance(Evaluate(trajectory, t).position));
  return least_m;
}

// Judges its clearance too, by brute force.
inline void ExpectSafe(const Trajectory& trajectory, std::span<const Vec3> obstacles,
                       const Settings& settings) {
  ASSERT_FALSE(trajectory.empty());
  ASSERT_FALSE(obstacles.empty()) << "clearance from nothing proves nothing";
  ExpectWithinLimits(trajectory, settings);
  EXPECT_GE(LeastAlong(trajectory, [&](const Vec3& at) { return BruteDistance(at, obstacles); }),
            settings.radius_m - 1e-5);
}

}  // namespace spanwise::testing
