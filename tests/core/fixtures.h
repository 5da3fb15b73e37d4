// Worlds and checks that the planner's tests share. None uses the code under test to judge it.
#pragma once

#include <gtest/gtest.h>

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

// Judges a trajectory's limits and fence by finite differences of its positions.
inline void ExpectWithinLimits(const Trajectory& trajectory, const Settings& settings) {
  ASSERT_FALSE(trajectory.empty());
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
