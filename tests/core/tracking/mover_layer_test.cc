#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "sim/worlds/generate.h"
#include "tests/core/tracking/stage.h"

namespace spanwise::testing {
namespace {

using ::testing::HasSubstr;

bool AnyViewIsCut(const Map& map) { return std::ranges::any_of(map.seen().views(), &View::is_cut); }

TEST(MoverLayer, WalkerLeavesNoTrailAndCutsNoView) {
  for (const char* preset : {"mid360", "d435"}) {
    Stage stage({preset}, {Walker({{0, {3, -6, 0}}, {7, {3, 4, 0}}})});
    stage.movers.front().from_s = 1;
    stage.RunUntil(3.5);
    stage.RunUntil(5, [&] { EXPECT_EQ(stage.CountGhosts(), 0) << preset; });
    EXPECT_FALSE(AnyViewIsCut(stage.map)) << preset;
  }
}

TEST(MoverLayer, EveryReturnThatWouldBeMappedIsMappedOrInATrack) {
  const sim::Scene scene = *sim::GenerateScene({.kind = "crowd"});
  for (const char* preset : {"mid360", "d435"}) {
    Stage stage({preset}, scene.movers, scene.solids);
    stage.body = Flying(scene.start, 1.5);
    int withheld = 0;
    stage.RunUntil(4, [&] {
      const Sweep sweep(stage.scan, {Vec3::Zero(), stage.settings.radius_m});
      int lost = 0;
      for (std::size_t i = 0; i < stage.scan.points.size(); ++i) {
        if (sweep.rays()[i] != Ray::kSurface) continue;
        const Vec3 point =
            stage.scan.position + stage.scan.orientation * stage.scan.points[i].cast<double>();
        if (stage.map.Clearance(point, 0.1) < 0.06) continue;
        ++withheld;
        lost += std::ranges::none_of(stage.map.movers(), [&](const Mover& mover) {
          return BodyAt(mover, stage.stamp_ns()).Grown(1e-3).Contains(point);
        });
      }
      EXPECT_EQ(lost, 0) << preset;
    });
    EXPECT_GT(withheld, 1000) << preset;
  }
}

TEST(MoverLayer, SomeoneWhoStopsIsMappedAndGoesWhenTheyWalkOff) {
  Stage stage({"mid360"},
              {Walker({{0, {3, -3, 0}}, {2, {3, 0, 0}}, {7, {3, 0, 0}}, {10, {3, 4, 0}}})});
  const Vec3 chest(2.75, 0, 1.4);
  stage.RunUntil(1);
  stage.RunUntil(6.5, [&] {
    EXPECT_TRUE(stage.TrackOf(0) != nullptr || stage.map.Clearance(chest, 1) < 0.1);
  });
  EXPECT_TRUE(stage.map.movers().empty());
  stage.RunUntil(7.4);
  ASSERT_NE(stage.TrackOf(0), nullptr);
  EXPECT_EQ(stage.TrackOf(0)->id, "mover-1");
  EXPECT_EQ(stage.CountGhosts(), 0);
}

TEST(MoverLayer, PlaceOfALostMoverIsNotFreeUntilItIsSeenAgain) {
  Stage stage({"d435"}, {Walker({{0, {3, -5, 0}}, {4, {3, 0.3, 0}}, {9, {3, 0.3, 0}}})});
  stage.movers.front().until_s = 6;
  const Vec3 place(3, 0.3, 1.3);
  stage.body = [](double time_s) {
    const double yaw_rad = time_s > 3.55 && time_s < 6.05 ? 3 : 0;
    return sim::Placement{Vec3(0, 0, 1.3),
                          Eigen::Quaterniond(Eigen::AngleAxisd(yaw_rad, Vec3::UnitZ()))};
  };
  stage.RunUntil(3.8);
  EXPECT_EQ(stage.map.movers().size(), 1);
  EXPECT_TRUE(stage.map.seen().Contains(place));
  stage.RunUntil(5);
  EXPECT_TRUE(stage.map.movers().empty());
  EXPECT_FALSE(stage.map.seen().Contains(place));
  EXPECT_TRUE(stage.map.seen().Contains({1.5, 0, 1.3}));
  stage.RunUntil(6.2);
  EXPECT_TRUE(stage.map.seen().Contains(place));
}

TEST(MoverLayer, SomeoneWhoStopsBehindAPillarIsNotTakenToBeGone) {
  Stage stage({"mid360"}, {Walker({{0, {4, -6, 0}}, {4, {4, 0, 0}}, {9, {4, 0, 0}}})},
              {sim::MakeCylinder({2, 0, 0}, {2, 0, 4}, 0.25)});
  stage.body = [](double time_s) {
    return sim::Placement{Vec3(0, std::min(time_s - 2, 0.0), 1.3)};
  };
  const Vec3 place(4, 0, 1.3);
  stage.RunUntil(3);
  EXPECT_TRUE(stage.map.seen().Contains(place));
  stage.RunUntil(5.5);
  EXPECT_TRUE(stage.map.movers().empty());
  EXPECT_FALSE(stage.map.seen().Contains(place));
}

TEST(MoverLayer, ViewWithManyHiddenPlacesShowsNoneAndKeepsWhatIsNear) {
  Stage stage({"mid360"});
  stage.RunUntil(0.1);
  std::vector<Vec3> places(100);
  for (int i = 0; i < 100; ++i)
    places[i] = Vec3((3 + 0.1 * i) * std::cos(i), (3 + 0.1 * i) * std::sin(i), 1.5);
  for (const Vec3& place : places) {
    ASSERT_TRUE(stage.map.seen().Contains(place));
  }
  for (const Vec3& place : places) stage.map.seen().Hide({place, 0.3, 1}, stage.map.now_ns());
  for (const Vec3& place : places) EXPECT_FALSE(stage.map.seen().Contains(place));
  EXPECT_TRUE(stage.map.seen().Contains({2, 0, 1.5}));
}

TEST(MoverLayer, WallThatAppearsIsAnObstacleAtOnce) {
  for (const double width_m : {4, 20}) {
    Stage stage({"mid360"});
    stage.RunUntil(1);
    stage.world = sim::World({sim::MakeBox({3.1, 0, 1.2}, {0.2, width_m, 2.4})});
    stage.RunUntil(3, [&] {
      EXPECT_TRUE(stage.map.movers().empty());
      EXPECT_LT(stage.map.Clearance({3, 0, 1.3}, 1), 0.1);
      EXPECT_FALSE(stage.map.seen().Contains({6, 0, 1.3}));
    });
  }
}

TEST(MoverLayer, TracksKeepTheirAgeAcrossAJumpOfTheClock) {
  Stage stage({"mid360"}, {Walker({{0, {4, -2, 0}}, {4, {4, 3, 0}}})});
  stage.RunUntil(1);
  const Mover plane = {.id = "plane", .stamp_ns = stage.stamp_ns(), .position = {0, 0, 90}};
  ASSERT_TRUE(stage.map.SetMovers({&plane, 1}).ok());
  const std::uint64_t version = stage.map.movers_version();
  stage.epoch_ns = 0;
  stage.map.RestartClock(stage.stamp_ns() + 50'000'000);
  EXPECT_GT(stage.map.movers_version(), version);
  ASSERT_EQ(stage.map.movers().size(), 2);
  for (const Mover& mover : stage.map.movers()) EXPECT_EQ(mover.stamp_ns, stage.stamp_ns());
  stage.map.ClearScans();
  ASSERT_EQ(stage.map.movers().size(), 1);
  EXPECT_EQ(stage.map.movers().front().id, "plane");
}

TEST(MoverLayer, UnsettingTheSpeedMapsMoversAndRefusesTracks) {
  Stage stage({"mid360"}, {Walker({{0, {4, -2, 0}}, {4, {4, 3, 0}}})});
  stage.RunUntil(1);
  ASSERT_EQ(stage.map.movers().size(), 1);
  stage.map.SetVehicle({});
  stage.RunUntil(1.5, [&] { EXPECT_TRUE(stage.map.movers().empty()); });
  EXPECT_LT(stage.map.Clearance(stage.truth[0].solid.centre + Vec3(0, 0, 0.5), 1), 0.3);
  const Mover mover = {.id = "ann", .stamp_ns = stage.stamp_ns()};
  const absl::Status status = stage.map.SetMovers({&mover, 1});
  EXPECT_TRUE(absl::IsFailedPrecondition(status));
  EXPECT_THAT(status.ToString(), HasSubstr("mover_speed_m_s"));
  stage.map.SetVehicle(stage.settings);
  stage.RunUntil(2.2);
  EXPECT_NE(stage.TrackOf(0), nullptr);
}

TEST(OutsideTracks, ExpireAndIgnoreWhatIsOlder) {
  Map map({.mover_speed_m_s = 2});
  map.SetTime(ToNanos(10));
  Mover ann = {.id = "ann", .stamp_ns = ToNanos(10), .position = {1, 0, 0}, .lifetime_s = 1};
  ASSERT_TRUE(map.SetMovers({&ann, 1}).ok());
  ann.stamp_ns = ToNanos(9.9);
  ann.position.x() = 2;
  ASSERT_TRUE(map.SetMovers({&ann, 1}).ok());
  map.SetTime(ToNanos(10.95));
  ASSERT_EQ(map.movers().size(), 1);
  EXPECT_EQ(map.movers().front().position.x(), 1);
  const std::uint64_t version = map.movers_version();
  map.SetTime(ToNanos(11.05));
  EXPECT_TRUE(map.movers().empty());
  EXPECT_GT(map.movers_version(), version);
}

TEST(OutsideTracks, RefusalChangesNothing) {
  Map map({.mover_speed_m_s = 2});
  map.SetTime(0);
  std::vector<Mover> many(501);
  for (int i = 0; i < 501; ++i) many[i].id = absl::StrCat("bird ", i);
  EXPECT_THAT(map.SetMovers(many).ToString(), HasSubstr("the limit is 500"));
  many.pop_back();
  many.back().stamp_ns = ToNanos(60);
  EXPECT_THAT(map.SetMovers(many).ToString(), HasSubstr("bird 499 is 60.0 s ahead"));
  EXPECT_TRUE(map.movers().empty());
  many.back().stamp_ns = 0;
  ASSERT_TRUE(map.SetMovers(many).ok());
  many.back().lifetime_s = 0;
  ASSERT_TRUE(map.SetMovers({&many.back(), 1}).ok());
  EXPECT_EQ(map.movers().size(), 499);
}

TEST(OutsideTracks, ReturnsInsideOneAreMappedOnlyOnceItHasGone) {
  Stage stage({"mid360"}, {Walker({{0, {3, 0, 0}}})});
  stage.map.SetTime(stage.stamp_ns());
  const Mover ann = {.id = "ann",
                     .stamp_ns = stage.stamp_ns(),
                     .position = {3, 0, 0.9},
                     .radius_m = 0.35,
                     .height_m = 2};
  ASSERT_TRUE(stage.map.SetMovers({&ann, 1}).ok());
  stage.RunUntil(1.9, [&] { EXPECT_EQ(stage.CountGhosts(), 0); });
  stage.RunUntil(2.1);
  EXPECT_LT(stage.map.Clearance({2.75, 0, 1.4}, 1), 0.1);
}

}  // namespace
}  // namespace spanwise::testing
