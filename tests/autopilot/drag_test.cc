#include "client/autopilot/drag.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace spanwise::autopilot {
namespace {

struct Air {
  double drag_per_s = 0;
  Vec3 wind = Vec3::Zero();
  double top_speed_m_s = 2;
};

// Swings to and fro for ten seconds, leaning as Newton demands, with a noisy estimator.
DragEstimate SwingIn(const Air& air) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> noise(-1, 1);
  const auto noisy = [&](double size) {
    return Vec3{size * noise(random), size * noise(random), 0};
  };
  const Vec3 way = air.top_speed_m_s * Vec3(0.6, 0.8, 0);
  DragEstimate estimate;
  for (int tick = 0; tick < 300; ++tick) {
    const double time_s = tick / 30.0;
    const Vec3 velocity = std::sin(time_s) * way;
    const Vec3 thrust =
        std::cos(time_s) * way + air.drag_per_s * (velocity - air.wind) + Vec3(0, 0, 9.81);
    const Vec3 up = (thrust + noisy(0.2)).normalized();
    estimate.Observe(
        {.stamp_ns = ToNanos(time_s),
         .velocity = velocity + noisy(0.03),
         .orientation = Eigen::Quaterniond(1 + up.z(), -up.y(), up.x(), 0).normalized() *
                        Eigen::AngleAxisd(time_s, Vec3::UnitZ())});
  }
  return estimate;
}

TEST(DragEstimate, FindsTheCoefficientInAWind) {
  for (const double drag_per_s : {0.0, 0.3, 1.0})
    EXPECT_NEAR(SwingIn({drag_per_s, {3, -2, 0}}).coefficient_per_s(), drag_per_s, 0.1);
}

TEST(DragEstimate, AHoverInAWindTeachesNothing) {
  EXPECT_LT(SwingIn({1, {4, 0, 0}, 0}).coefficient_per_s(), 0.05);
}

TEST(DragEstimate, TheCompensationIsBoundedHorizontalAndNeverBrakes) {
  EXPECT_EQ(SwingIn({3}).Compensation({1, 0, 5}), Vec3(1.2, 0, 0));
  EXPECT_EQ(SwingIn({-1}).Compensation({1, 0, 0}), Vec3::Zero());
}

}  // namespace
}  // namespace spanwise::autopilot
