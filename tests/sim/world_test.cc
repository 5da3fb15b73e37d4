#include "sim/worlds/world.h"

#include <gmock/gmock.h>

#include "sim/random.h"
#include "sim/worlds/generate.h"
#include "sim/worlds/route_finder.h"

namespace spanwise::sim {
namespace {

std::vector<Solid> OneOfEachShape() {
  return {MakeBox(Vec3(0.2, 0, 0.1), Vec3(1, 0.5, 0.8), 0.7),
          MakeCylinder(Vec3(0, 0, -0.5), Vec3(0, 0, 0.5), 0.3),
          MakeCylinder(Vec3(-0.5, 0.2, -0.3), Vec3(0.6, -0.1, 0.4), 0.1),
          Turned(MakeWindow(Vec3::Zero(), Vec3(0.3, 1.4, 1.2), Vec3(0, 0.1, 0.1), 0.4), 2)};
}

double NearestOf(const std::vector<Vec3>& points, const Vec3& to) {
  double least_m = kInfinity;
  for (const Vec3& point : points) least_m = std::min(least_m, (point - to).norm());
  return least_m;
}

TEST(Solid, DistancesAreThoseOfSimpleGeometry) {
  const Solid box = MakeBox(Vec3::Zero(), Vec3(2, 2, 2));
  EXPECT_DOUBLE_EQ(SignedDistance(box, Vec3(4, 5, 0)), 5);
  EXPECT_DOUBLE_EQ(SignedDistance(box, Vec3(0.75, 0, 0)), -0.25);
  const Solid window = MakeWindow(Vec3::Zero(), Vec3(0.2, 4, 4), Vec3(0, 1, 0), 0.3);
  EXPECT_NEAR(SignedDistance(window, Vec3(0.5, 1, 0)), 0.5, 1e-12);
}

TEST(Solid, DistanceMatchesTheNearestSurfaceSample) {
  Random random(1);
  for (const Solid& solid : OneOfEachShape()) {
    const std::vector<Vec3> surface = World({solid}).Sample(0.02);
    for (int i = 0; i < 100; ++i) {
      const Vec3 point = 0.6 * random.NormalVector();
      const double excess_m = NearestOf(surface, point) - std::abs(SignedDistance(solid, point));
      EXPECT_THAT(excess_m, testing::AllOf(testing::Ge(-1e-9), testing::Le(0.02)));
    }
  }
}

TEST(Solid, RayHitMatchesMarchingByDistance) {
  Random random(2);
  for (const Solid& solid : OneOfEachShape()) {
    for (int i = 0; i < 300; ++i) {
      const Vec3 origin = 2 * random.NormalVector().normalized();
      const Vec3 direction = (0.3 * random.NormalVector() - origin).normalized();
      double marched_m = 0;
      for (double step_m = 1; step_m > 1e-10 && marched_m < 5; marched_m += step_m) {
        step_m = SignedDistance(solid, origin + marched_m * direction);
      }
      EXPECT_NEAR(std::min(RayHit(solid, origin, direction), 5.0), std::min(marched_m, 5.0), 1e-6);
    }
  }
}

TEST(World, ClearanceMatchesBruteForceOverSolids) {
  const Scene scene = *GenerateScene({.kind = "office", .yaw_rad = 0.4});
  const World world(scene.solids);
  Random random(3);
  for (int i = 0; i < 500; ++i) {
    const Vec3 point = random.Within(scene.fence);
    double least_m = 2;
    for (const Solid& solid : scene.solids)
      least_m = std::min(least_m, SignedDistance(solid, point));
    EXPECT_EQ(world.Clearance(point, 2), least_m);
  }
}

TEST(World, ClearanceMatchesBruteForceOverPointsFarFromTheOrigin) {
  Random random(4);
  const Vec3 origin(465000, 5248000, 400);
  std::vector<Vec3> points(500);
  for (Vec3& point : points) point = origin + 3 * random.NormalVector();
  const World world({}, std::make_shared<Cloud>(points));
  for (int i = 0; i < 200; ++i) {
    const Vec3 point = origin + 4 * random.NormalVector();
    EXPECT_NEAR(world.Clearance(point, 3), std::min(NearestOf(points, point), 3.0), 1e-12);
  }
}

TEST(World, ObstaclesComeAndGo) {
  World world;
  world.Put("crate", MakeBox(Vec3(2, 0, 0), Vec3::Ones()));
  EXPECT_DOUBLE_EQ(world.Clearance(Vec3::Zero(), 4), 1.5);
  world.Remove("crate");
  EXPECT_DOUBLE_EQ(world.Clearance(Vec3::Zero(), 4), 4);
}

// On a lattice, many points tie, and many lie exactly at the range.
TEST(PointIndex, MatchesBruteForceOnALattice) {
  const std::vector<Vec3> points = World({MakeBox(Vec3::Zero(), Vec3(3, 2, 1))}).Sample(0.1);
  const PointIndex index(points);
  for (std::size_t i = 0; i < points.size(); i += 37) {
    std::vector<double> squares_m2;
    std::vector<std::uint32_t> within;
    for (const Vec3& point : points) {
      const double square_m2 = (point - points[i]).squaredNorm();
      if (square_m2 <= 0.25) within.push_back(squares_m2.size());
      squares_m2.push_back(square_m2);
    }
    EXPECT_EQ(index.Within(points[i], 0.5), within);
    std::ranges::sort(squares_m2);
    EXPECT_EQ(index.DistanceToNearest(points[i], 5), std::sqrt(squares_m2[4]));
    EXPECT_EQ(index.DistanceToNearest(points[i], 200, 0.15), 0.15);
  }
  EXPECT_EQ(PointIndex().DistanceToNearest(Vec3::Zero(), 1), kInfinity);
}

TEST(Cloud, FindsTheSpacingOfALattice) {
  for (const double spacing_m : {0.05, 0.1, 0.25}) {
    const World wall({MakeBox(Vec3::Zero(), Vec3(0, 6, 6), 0.3)});
    EXPECT_NEAR(Cloud(wall.Sample(spacing_m)).spacing_m(), spacing_m, 1e-6);
  }
}

TEST(Cloud, BuriedVoxelsAreNotSurfaceButStillCountForClearance) {
  std::vector<Vec3> cube;
  cube.reserve(125);
  for (int i = 0; i < 125; ++i) {
    cube.emplace_back(0.1 * Eigen::Vector3i(i % 5, i / 5 % 5, i / 25).cast<double>());
  }
  const Cloud cloud(cube, 0.1);
  std::vector<Eigen::Vector3f> surface;
  cloud.SurfaceNear(Vec3::Zero(), 5, surface);
  EXPECT_EQ(surface.size(), 125 - 27);
  EXPECT_NEAR(cloud.Clearance(Vec3::Constant(0.2), 1), 0, 1e-12);
}

TEST(Scene, EveryKindHasARouteAtAnyAngle) {
  for (const std::string& kind : SceneKinds()) {
    const Scene scene = *GenerateScene({.kind = kind, .seed = 7, .yaw_rad = 0.6});
    EXPECT_TRUE(HasRoute(World(scene.solids), scene.fence, scene.start, scene.goal, 0.3, 0.15))
        << kind;
    EXPECT_EQ(scene.solids.size() + scene.movers.size() > 1, kind != "empty")
        << kind << ": is there more than ground?";
  }
}

TEST(Scene, AVehicleWiderThanTheWindowsHasNoRoute) {
  const Scene scene = *GenerateScene({.kind = "windows", .gap_m = 0.58, .yaw_rad = 0.6});
  const World world(scene.solids);
  EXPECT_FALSE(HasRoute(world, scene.fence, scene.start, scene.goal, 0.3));
  EXPECT_TRUE(HasRoute(world, scene.fence, scene.start, scene.goal, 0.1));
}

TEST(Scene, TheSeedAloneDecidesTheScene) {
  const auto points = [](std::uint64_t seed) {
    return World(GenerateScene({.seed = seed})->solids).Sample(0.5);
  };
  EXPECT_EQ(points(1), points(1));
  EXPECT_NE(points(1), points(2));
}

TEST(Scene, PillarsStandAtAQuarterToTheSquareMetre) {
  const Scene scene = *GenerateScene({.kind = "pillars", .size_m = Vec3(40, 40, 4)});
  EXPECT_NEAR(static_cast<double>(scene.solids.size()), 400, 6);
}

TEST(Scene, BadOptionsAreNamed) {
  EXPECT_THAT(std::string(GenerateScene({.kind = "moon"}).status().message()),
              testing::HasSubstr("moon"));
  EXPECT_THAT(std::string(GenerateScene({.density = -1}).status().message()),
              testing::HasSubstr("density"));
}

}  // namespace
}  // namespace spanwise::sim
