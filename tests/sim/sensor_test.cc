#include "sim/sensors/sensor.h"

#include <gmock/gmock.h>

#include "sim/worlds/generate.h"

namespace spanwise::sim {
namespace {

Vec3 InWorld(const Scan& scan, const Eigen::Vector3f& point) {
  return scan.position + scan.orientation * point.cast<double>();
}

World CloudOf(const std::vector<Solid>& solids) {
  return World({}, std::make_shared<Cloud>(World(solids).Sample(0.1)));
}

TEST(Sensor, EachRayEndsAtTheFirstSolidOrBeyondTheRange) {
  for (const char* kind : {"forest", "office", "windows", "wires"}) {
    const Scene scene = *GenerateScene({.kind = kind, .yaw_rad = 1});
    for (const auto& [sensor, tilt_rad] :
         {std::pair(SensorKind::kLidar, 0.0), std::pair(SensorKind::kCamera, 0.0),
          std::pair(SensorKind::kLidar, 0.6), std::pair(SensorKind::kCamera, 0.6)}) {
      const Eigen::Quaterniond tilt(Eigen::AngleAxisd(tilt_rad, Vec3(0.6, 0.8, 0)));
      const Scan scan = *Sensor({.kind = sensor, .range_m = 6})
                             .Capture(World(scene.solids), {scene.start, 0.8, tilt}, 0);
      ASSERT_TRUE(Validate(scan).ok());
      ASSERT_EQ(scan.points.size(), sensor == SensorKind::kLidar ? 120 * 60 : 80 * 48);
      int hits = 0;
      int wrong = 0;
      for (const Eigen::Vector3f& point : scan.points) {
        const Vec3 direction = (InWorld(scan, point) - scene.start).normalized();
        double hit_m = 6.001;
        for (const Solid& solid : scene.solids) {
          hit_m = std::min(hit_m, RayHit(solid, scene.start, direction));
        }
        hits += hit_m < 6 ? 1 : 0;
        wrong += std::abs(std::min<double>(point.norm(), 6.001) - hit_m) > 2e-3 ? 1 : 0;
      }
      EXPECT_GT(hits, 100) << kind;
      EXPECT_EQ(wrong, 0) << kind;
    }
  }
}

TEST(Sensor, ACameraThatPitchesDownSeesTheGroundNearer) {
  const std::vector<Solid> ground = {MakeBox(Vec3::Zero(), Vec3(10, 10, 0))};
  const Pose pose{Vec3(0, 0, 1), std::numbers::pi / 2,
                  Eigen::Quaterniond(Eigen::AngleAxisd(Radians(16), Vec3::UnitY()))};
  for (const World& world : {World(ground), CloudOf(ground)}) {
    const Scan scan = *Sensor({.kind = SensorKind::kCamera}).Capture(world, pose, 0);
    double nearest_m = kInfinity;
    for (const Eigen::Vector3f& point : scan.points) {
      if (point.norm() > 4) continue;
      ASSERT_NEAR(InWorld(scan, point).z(), 0, 1e-5);
      nearest_m = std::min(nearest_m, InWorld(scan, point).y());
    }
    EXPECT_NEAR(nearest_m, 1, 0.11) << "its lowest row looks 16° + 29° down";
  }
}

TEST(Sensor, TheCameraSees87By58Degrees) {
  const std::vector<Solid> wall = {MakeBox(Vec3(0, 2, 0), Vec3(10, 0, 10))};
  for (const World& world : {World(wall), CloudOf(wall)}) {
    const Scan scan = *Sensor({.kind = SensorKind::kCamera})
                           .Capture(world, {Vec3::Zero(), std::numbers::pi / 2}, 0);
    Vec3 reach_m = Vec3::Zero();
    for (const auto& point : scan.points) reach_m = reach_m.cwiseMax(InWorld(scan, point));
    EXPECT_NEAR(reach_m.x(), 1.898 - 0.05, 0.05);  // 2 m times the tangent of 43.5°.
    EXPECT_NEAR(reach_m.z(), 1.109 - 0.05, 0.05);
  }
}

TEST(Sensor, NothingShowsThroughAClosedRoomOfPoints) {
  const World inner({MakeBox(Vec3::Zero(), Vec3(2, 3, 2), 0.5)});
  std::vector<Vec3> points = inner.Sample(0.1);
  for (const Vec3& point : World({MakeBox(Vec3::Zero(), Vec3(4.5, 4.5, 4))}).Sample(0.1)) {
    points.push_back(point);
  }
  const World world({}, std::make_shared<Cloud>(points));
  Random random(1);
  for (int i = 0; i < 10; ++i) {
    const Pose pose{random.Within({Vec3::Constant(-0.6), Vec3::Constant(0.6)}), random.Uniform()};
    const Scan scan = *Sensor({}).Capture(world, pose, 0);
    EXPECT_GT(scan.points.size(), 2500);
    for (const auto& point : scan.points)
      ASSERT_NEAR(inner.Clearance(InWorld(scan, point)), 0, 1e-5);
  }
}

TEST(Sensor, EveryPointOfACloudIsReturnedOrInTheShadowOfOneThatIs) {
  const Scene scene = *GenerateScene({.size_m = Vec3(6, 6, 3), .density = 0.4});
  const World world = CloudOf(scene.solids);
  const Scan scan = *Sensor({}).Capture(world, {scene.start, 0}, 0);
  std::vector<Eigen::Vector3f> in_range;
  world.cloud()->SurfaceNear(scene.start, 4, in_range);
  EXPECT_LT(scan.points.size(), in_range.size() * 3 / 4);
  const auto is_shaded = [&](const Eigen::Vector3f& point) {
    return std::any_of(scan.points.begin(), scan.points.end(), [&](const Eigen::Vector3f& seen) {
      return seen.squaredNorm() <= point.squaredNorm() && seen.dot(point) > 0 &&
             seen.cross(point).norm() <= scan.sensor.point_spacing_m * point.norm();
    });
  };
  EXPECT_TRUE(std::all_of(in_range.begin(), in_range.end(), is_shaded));
}

TEST(Sensor, FaultsComeAtTheRatesAskedFor) {
  const World wall({MakeBox(Vec3(2, 0, 0), Vec3(0, 10, 10))});
  Sensor sensor(
      {.kind = SensorKind::kCamera, .noise_m = 0.04, .dropped_share = 0.25, .outlier_share = 0.01});
  double dropped = 0;
  double points = 0;
  double outliers = 0;
  double squares = 0;
  for (int frame = 0; frame < 400; ++frame) {
    const std::optional<Scan> scan = sensor.Capture(wall, {}, 0);
    if (!scan) {
      ++dropped;
      continue;
    }
    for (const Eigen::Vector3f& point : scan->points) {
      const double true_m = point.norm() * 2 / point.x();
      const double error_at_range_m = (point.norm() - true_m) * 16 / (true_m * true_m);
      ++points;
      if (std::abs(error_at_range_m) > 0.14) {
        ++outliers;
      } else {
        squares += error_at_range_m * error_at_range_m;
      }
    }
  }
  EXPECT_NEAR(dropped / 400, 0.25, 0.06);
  EXPECT_NEAR(outliers / points, 0.01, 0.001);
  EXPECT_NEAR(std::sqrt(squares / points), 0.04, 0.002);
}

}  // namespace
}  // namespace spanwise::sim
