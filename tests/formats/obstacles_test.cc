#include <random>

#include "formats/maps/map_file.h"
#include "tests/formats/fixtures.h"

namespace spanwise::files {
namespace {

double DistanceTo(const std::vector<Vec3>& points, const Vec3& from) {
  double least = kInfinity;
  for (const Vec3& point : points) least = std::min(least, (point - from).norm());
  return least;
}

std::string MeshText(const std::string& element, const std::string& face) {
  return "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\nproperty "
         "float z\nelement " +
         element +
         " 1\nproperty list uchar int vertex_indices\nend_header\n"
         "0 0 0\n1 0 0\n1 0 2\n3 0 2\n3 0 0\n4 0 0\n4 0 3\n0 0 3\n" +
         face + "\n";
}

TEST(Obstacles, AVehicleCannotDipIntoAnyTriangle) {
  constexpr double kRadiusM = 0.3;
  std::mt19937 random(3);
  std::uniform_real_distribution<double> unit(0, 1);
  for (int round = 0; round < 200; ++round) {
    MapFile mesh{.triangles = {{0, 1, 2}}};
    const double thinness = round % 2 == 0 ? 1 : 0.05;
    for (int i = 0; i < 3; ++i) {
      mesh.points.push_back(
          Vec3{3 * unit(random), 3 * thinness * unit(random), thinness * unit(random)});
    }
    const std::vector<Vec3> points = ObstaclePoints(mesh, kRadiusM).value();
    for (int probe = 0; probe < 100; ++probe) {
      const Vec3 weights = Vec3{unit(random), unit(random), unit(random)}.array().log();
      const Vec3 on_face = (weights[0] * mesh.points[0] + weights[1] * mesh.points[1] +
                            weights[2] * mesh.points[2]) /
                           weights.sum();
      // 98% of the radius above the face, some point must be within the radius.
      ASSERT_LT(std::hypot(DistanceTo(points, on_face), 0.98 * kRadiusM), kRadiusM);
    }
  }
}

TEST(Obstacles, ADoorwayInOnePolygonStaysOpen) {
  const MapFile wall = ParseMap(MeshText("face", "8 0 1 2 3 4 5 6 7"), "").value();
  EXPECT_EQ(CountPoints(wall), 8);
  const std::vector<Vec3> points = ObstaclePoints(wall, 0.2).value();
  EXPECT_NEAR(DistanceTo(points, {2, 0, 1}), 1, 1e-3);
  for (const Vec3& solid : {Vec3(0.5, 0, 1), Vec3(2, 0, 2.5), Vec3(3.5, 0, 1)}) {
    EXPECT_LT(DistanceTo(points, solid), 0.04);
  }
}

TEST(Obstacles, TriangleStripsAreFaces) {
  EXPECT_THAT(
      ParseMap(MeshText("tristrips", "8 0 1 7 2 -1 4 5 6"), "").value().triangles,
      testing::ElementsAre(std::array{0U, 1U, 7U}, std::array{1U, 7U, 2U}, std::array{4U, 5U, 6U}));
}

TEST(Obstacles, AVoxelLargerThanTheRadiusIsSolid) {
  const MapFile map{.voxel_size_m = 1, .blocks = {{{0, 0, 0}, 1}, {{1, 0, 0}, 1}}};
  EXPECT_THAT(ObstaclePoints(map, 1).value(),
              testing::ElementsAre(Vec3(0.5, 0.5, 0.5), Vec3(1.5, 0.5, 0.5)));

  constexpr double kRadiusM = 0.3;
  const Box solid{{0, 0, 0}, {2, 1, 1}};
  const std::vector<Vec3> points = ObstaclePoints(map, kRadiusM).value();
  for (const Vec3& point : points) ASSERT_TRUE(solid.Contains(point));
  std::mt19937 random(5);
  std::uniform_real_distribution<double> metres(-0.5, 2.5);
  for (int probe = 0; probe < 20000; ++probe) {
    const Vec3 centre{metres(random), metres(random), metres(random)};
    if ((solid.Clamp(centre) - centre).norm() > 0.93 * kRadiusM) continue;
    ASSERT_LT(DistanceTo(points, centre), kRadiusM) << centre.transpose();
  }
}

TEST(Obstacles, AMapThatWouldFillTheMemoryIsRefused) {
  const MapFile solid{.voxel_size_m = 0.1, .blocks = {{{0, 0, 0}, 32768}}};
  EXPECT_EQ(CountPoints(solid), std::uint64_t{1} << 45);
  const MapFile coarse{.voxel_size_m = 1000, .blocks = {{{0, 0, 0}, 1}}};
  const MapFile millimetres{.points = {{0, 0, 0}, {5e4, 0, 0}, {0, 5e4, 0}},
                            .triangles = {{0, 1, 2}}};
  for (const MapFile& map : {solid, coarse, millimetres}) {
    EXPECT_THAT(ObstaclePoints(map, 0.3), IsRefusedWith("check that it is in metres"));
  }
  EXPECT_THAT(ObstaclePoints({.points = {{0, -1e30, 0}}}, 0.3),
              IsRefusedWith("a coordinate of 1e+30"));
}

}  // namespace
}  // namespace spanwise::files
