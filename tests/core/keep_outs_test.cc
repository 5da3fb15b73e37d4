#include "core/map/keep_outs.h"

#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

Vec3 WholeMetres(sim::Random& random, double reach_m) {
  return RandomPoint(random, reach_m).array().round();
}

// On a grid of whole metres, so that many are equally near. Some are flat, and some endless.
KeepOuts AsManyAsAllowed(sim::Random& random) {
  KeepOuts keep_outs;
  for (int i = 0; i < kMaxKeepOuts; ++i) {
    const Vec3 corner = WholeMetres(random, 30);
    Box box = {corner, corner + WholeMetres(random, 2).cwiseAbs()};
    if (i % 100 == 0) box.min[i / 100 % 3] = -kInfinity;
    if (i % 200 == 0) box.max[i / 100 % 3] = kInfinity;
    EXPECT_TRUE(keep_outs.Set(std::to_string(i), box).ok());
  }
  keep_outs.Reindex();
  return keep_outs;
}

TEST(KeepOuts, GiveTheNearestBoxAndTheFirstByNameOfATie) {
  sim::Random random(1);
  KeepOuts keep_outs = AsManyAsAllowed(random);
  int ties = 0;
  for (int round = 0; round < 4000; ++round) {
    if (round % 500 == 400) {
      ASSERT_TRUE(keep_outs.Remove(std::to_string(round / 5)).ok());
    }
    if (round % 500 == 0) keep_outs.Reindex();
    const Vec3 point = round % 2 == 0 ? WholeMetres(random, 35) : RandomPoint(random, 35);
    const double limit_m = round % 3 == 0 ? 2 : kInfinity;
    Nearest expected = {limit_m};
    for (const auto& [name, box] : keep_outs.boxes()) {
      const Vec3 on_box = box.Clamp(point);
      const double distance_m = (point - on_box).norm();
      ties += expected.found && distance_m == expected.distance_m && on_box != expected.point;
      if (distance_m < expected.distance_m) expected = {distance_m, on_box, true};
    }
    Nearest nearest = {limit_m};
    keep_outs.FindNearest(point, nearest);
    ASSERT_EQ(nearest.found, expected.found);
    ASSERT_EQ(nearest.distance_m, expected.distance_m);
    ASSERT_EQ(nearest.point, expected.point);
  }
  EXPECT_GT(ties, 100);
}

TEST(KeepOuts, ASearchMeasuresFewOfThem) {
  sim::Random random(2);
  const KeepOuts keep_outs = AsManyAsAllowed(random);
  constexpr int kSearches = 1000;
  int measured = 0;
  for (int round = 0; round < kSearches; ++round) {
    Nearest nearest = {kInfinity};
    measured += keep_outs.FindNearest(RandomPoint(random, 35), nearest);
  }
  EXPECT_LT(measured / kSearches, kMaxKeepOuts / 10);
}

TEST(KeepOuts, AtTheLimitOneCanBeReplacedButNoneAdded) {
  sim::Random random(3);
  KeepOuts keep_outs = AsManyAsAllowed(random);
  EXPECT_TRUE(absl::IsResourceExhausted(keep_outs.Set("another", {})));
  EXPECT_EQ(keep_outs.boxes().size(), 1024);
  EXPECT_TRUE(keep_outs.Set("7", {}).ok());
}

}  // namespace
}  // namespace spanwise::testing
