#include "core/map/box_tree.h"

#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

void ExpectBruteForceDistances(const BoxTree& tree, std::span<const Voxel> voxels,
                               sim::Random& random) {
  for (int round = 0; round < 100; ++round) {
    const Vec3f point = RandomPoint(random, 4).cast<float>();
    const float limit_m2 = round % 2 == 0 ? 1 : std::numeric_limits<float>::infinity();
    float expected_m2 = limit_m2;
    for (const Voxel& voxel : voxels) {
      if (voxel.state != Voxel::State::kSolid) continue;
      const Vec3f on_box = point.cwiseMax(voxel.low).cwiseMin(voxel.high);
      expected_m2 = std::min(expected_m2, (point - on_box).squaredNorm());
    }
    BoxTree::Hit hit = {limit_m2};
    ASSERT_EQ(tree.FindNearest(point, hit), expected_m2 < limit_m2);
    if (expected_m2 == limit_m2) continue;
    ASSERT_NEAR(hit.squared_m2, expected_m2, 2e-6 * expected_m2);
    ASSERT_NEAR((point - hit.point).squaredNorm(), expected_m2, 2e-6 * expected_m2);
  }
}

TEST(BoxTree, MatchesBruteForceAtEverySizeAndAfterARefit) {
  sim::Random random(1);
  for (const int count : {0, 1, 8, 9, 33, 64, 65, 3000}) {
    SCOPED_TRACE(count);
    constexpr int kLeftOut = 5;
    std::vector<Voxel> voxels(kLeftOut + count);
    for (Voxel& voxel : voxels) voxel.low = voxel.high = RandomPoint(random, 3).cast<float>();
    BoxTree tree(voxels, kLeftOut);
    ExpectBruteForceDistances(tree, std::span(voxels).subspan(kLeftOut), random);

    for (Voxel& voxel : voxels) {
      voxel.high += RandomPoint(random, 0.3).cwiseAbs().cast<float>();
      if (random.Uniform(0, 1) < 0.7) voxel.state = Voxel::State::kGone;
    }
    tree.Refit(voxels);
    ExpectBruteForceDistances(tree, std::span(voxels).subspan(kLeftOut), random);
  }
}

TEST(BoxTree, VoxelsInOnePlaceAreAtADistanceOfExactlyZero) {
  const Vec3f place(1, 2, 3);
  const std::vector<Voxel> voxels(500, {place, place, place});
  BoxTree::Hit hit = {1};
  ASSERT_TRUE(BoxTree(voxels, 0).FindNearest(place, hit));
  EXPECT_EQ(hit.squared_m2, 0);
  EXPECT_EQ(hit.point, place);
}

}  // namespace
}  // namespace spanwise::testing
