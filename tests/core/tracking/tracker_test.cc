#include <set>

#include "sim/worlds/generate.h"
#include "tests/core/tracking/stage.h"

namespace spanwise::testing {
namespace {

// The true mover lies in its track, and its velocity within the doubt.
void ExpectHeld(const Stage& stage, int index) {
  const Mover* track = stage.TrackOf(index);
  ASSERT_NE(track, nullptr);
  const sim::MoverState& truth = stage.truth[index];
  const Cylinder body = BodyAt(*track, stage.stamp_ns()).Grown(0.05);
  const Vec3 off = truth.solid.centre - body.centre;
  EXPECT_LE(off.head<2>().norm() + truth.mover->radius_m, body.radius_m);
  EXPECT_LE(std::abs(off.z()) + truth.mover->height_m / 2, body.half_height_m + 0.1);
  EXPECT_LE((track->velocity - truth.velocity).norm(), track->velocity_doubt_m_s);
}

class EachSensor : public ::testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Tracker, EachSensor, ::testing::Values("mid360", "vlp16", "d435"));

TEST_P(EachSensor, WalkerIsHeldTightlyFromABodyThatMovesAndTilts) {
  Stage stage({GetParam()}, {Walker({{0, {4, -2, 0}}, {4, {7, 3, 0}}})});
  stage.body = Flying({0, 0, 1.3}, 1);
  stage.RunUntil(1);
  stage.RunUntil(2.5, [&] {
    ASSERT_EQ(stage.map.movers().size(), 1);
    ExpectHeld(stage, 0);
    const Mover& track = stage.map.movers().front();
    EXPECT_EQ(track.id, "mover-1");
    EXPECT_EQ(track.stamp_ns, stage.stamp_ns());
    EXPECT_LT(track.radius_m + track.position_doubt_m, 0.5);
    EXPECT_LT(track.velocity_doubt_m_s, 0.5);
  });
}

TEST_P(EachSensor, SomeoneWhoWalksStraightAtItOrAwayIsFound) {
  for (const auto& [from_m, to_m] : {std::pair(7.0, 1.0), std::pair(1.5, 7.5)}) {
    Stage stage({GetParam()}, {Walker({{0, {from_m, 0, 0}}, {4, {to_m, 0, 0}}})});
    stage.RunUntil(from_m > to_m ? 2.2 : 0.6);
    stage.RunUntil(stage.now_s() + 1, [&] { ExpectHeld(stage, 0); });
  }
}

TEST_P(EachSensor, StillWorldHasNoMoversThoughThePoseDrifts) {
  for (const char* kind : {"forest", "wires"}) {
    const sim::Scene scene = *sim::GenerateScene({.kind = kind});
    std::vector<sim::Solid> solids = scene.solids;
    // The script heeds nothing, so its way is cleared.
    std::erase_if(solids, [&](const sim::Solid& solid) {
      for (int i = 0; i < 70; ++i) {
        if (sim::SignedDistance(solid, scene.start + 0.2 * i * Vec3::UnitX()) < 0.5) return true;
      }
      return false;
    });
    Stage stage({GetParam()}, {}, solids);
    stage.body = Flying(scene.start, 3);
    stage.sensors.front().faults().dust_share = 0.001;
    stage.drift_m_s = {0.02, 0.03, 0.01};
    stage.RunUntil(4, [&] {
      for (const Mover& mover : stage.map.movers())
        ADD_FAILURE() << kind << ": a mover at " << mover.position.transpose() << ", of radius "
                      << mover.radius_m << ", going at " << mover.velocity.transpose();
    });
  }
}

TEST(Tracker, SomeoneWhoStepsOutOfAPassageHasAVelocityWithinThreeScans) {
  Stage stage({"mid360"}, {Walker({{0, {2.5, 4, 0}}, {4, {2.5, -2, 0}}})},
              {sim::MakeBox({-1, 4, 1.5}, {6, 6, 3}), sim::MakeBox({6, 4, 1.5}, {6, 6, 3})});
  // The corner at (2, 1) hides them until their middle is at y = 1.53.
  stage.RunUntil(1.6, [&] { EXPECT_TRUE(stage.map.movers().empty()); });
  stage.RunUntil(1.9);
  stage.RunUntil(3, [&] { ExpectHeld(stage, 0); });
}

TEST(Tracker, LegsThatLeaveTheViewAreStillHeldAndNobodyRises) {
  Stage stage({"mid360"}, {Walker({{0, {8, 0.8, 0}}, {8, {-4, 0.8, 0}}})});
  stage.RunUntil(1);
  stage.RunUntil(7, [&] {
    ExpectHeld(stage, 0);
    for (const Mover& track : stage.map.movers()) EXPECT_LT(std::abs(track.velocity.z()), 0.12);
  });
}

TEST(Tracker, IdsSurviveAPillarAndACrossing) {
  Stage stage(
      {"mid360"},
      {Walker({{0, {4, -4, 0}}, {6, {4, 4, 0}}}), Walker({{0, {5, 2, 0}}, {6, {5, -6, 0}}})},
      {sim::MakeCylinder({2, 0.8, 0}, {2, 0.8, 4}, 0.2)});
  stage.RunUntil(1.4);
  ASSERT_TRUE(stage.TrackOf(0) != nullptr && stage.TrackOf(1) != nullptr);
  const std::string ids[] = {stage.TrackOf(0)->id, stage.TrackOf(1)->id};
  stage.RunUntil(5.5, [&] {
    for (const int i : {0, 1}) {
      ASSERT_NE(stage.TrackOf(i), nullptr);
      EXPECT_EQ(stage.TrackOf(i)->id, ids[i]);
    }
  });
}

TEST(Tracker, GroupIsCoveredByCylindersOfAPersonsSize) {
  std::vector<sim::TrueMover> group;
  for (const double y_m : {-0.75, -0.25, 0.25, 0.75})
    group.push_back(Walker({{0, {7, y_m, 0}}, {4, {2, y_m, 0}}}));
  Stage stage({"mid360"}, group);
  stage.RunUntil(1);
  stage.RunUntil(3.5, [&] {
    for (int i = 0; i < 4; ++i) {
      ASSERT_NE(stage.TrackOf(i), nullptr);
      EXPECT_LT(stage.TrackOf(i)->radius_m, 0.65);
      EXPECT_LT((stage.TrackOf(i)->velocity - stage.truth[i].velocity).norm(), 0.5);
    }
  });
}

TEST(Tracker, SlowClimberIsTrackedWhole) {
  sim::TrueMover balloon = Walker({{0, {4, 0, 1.5}}, {10, {4, 0, 4.5}}});
  balloon.radius_m = 0.45;
  balloon.height_m = 0.8;
  Stage stage({"mid360"}, {balloon});
  stage.RunUntil(1.5);
  stage.RunUntil(4, [&] {
    ExpectHeld(stage, 0);
    for (const Mover& track : stage.map.movers()) EXPECT_LT(track.height_m, 1.1);
  });
}

TEST(Tracker, WalkerIsFoundInAThinnedCloud) {
  Stage stage({"d435"}, {Walker({{0, {4.5, 0.5, 0}}, {3, {1.5, -0.5, 0}}})},
              {sim::MakeCylinder({3, -1.5, 0}, {3, -1.5, 2}, 0.2)});
  stage.alter = [](Scan& scan) {
    std::set<std::array<int, 3>> voxels;
    std::vector<Vec3f> kept;
    for (const Vec3f& point : scan.points) {
      if (!point.allFinite() || point.isZero()) continue;
      const GridIndex cell = GridIndex::Floor(Vec3f(10 * point));
      if (voxels.insert({cell.x, cell.y, cell.z}).second) kept.push_back(point);
    }
    scan.points = kept;
    scan.sensor.ray_spacing_rad = 0;
    scan.sensor.point_spacing_m = 0.1;
  };
  stage.RunUntil(1);
  stage.RunUntil(2.8, [&] {
    EXPECT_EQ(stage.map.movers().size(), 1);
    ExpectHeld(stage, 0);
  });
}

TEST(Tracker, TwoSensorsShareOneTrack) {
  Stage stage({"mid360", "d435"}, {Walker({{0, {3, -5, 0}}, {7, {3, 5, 0}}})});
  std::set<std::string> ids;
  stage.RunUntil(6.5, [&] {
    for (const Mover& track : stage.map.movers()) ids.insert(track.id);
  });
  EXPECT_EQ(ids.size(), 1);
}

TEST(Tracker, TrackGoesSoonWhenItsPlaceIsSeenEmpty) {
  Stage stage({"mid360"}, {Walker({{0, {4, -2, 0}}, {4, {4, 3, 0}}})});
  stage.movers.front().until_s = 2.05;
  stage.RunUntil(2);
  EXPECT_EQ(stage.map.movers().size(), 1);
  stage.RunUntil(2.2);
  EXPECT_TRUE(stage.map.movers().empty());
}

}  // namespace
}  // namespace spanwise::testing
