#include <gmock/gmock.h>

#include "sim/movers/true_mover.h"
#include "sim/sensors/rig.h"
#include "sim/sensors/sensor.h"
#include "sim/worlds/generate.h"

namespace spanwise::sim {
namespace {

using testing::HasSubstr;

TrueMover Standing(const Vec3& place) { return {.id = "ann", .itinerary = Itinerary(place)}; }

TEST(Itinerary, AStraightWalkIsATrapezoidOfSpeed) {
  // 2 s and 2 m to reach 2 m/s, 3 s for the 6 m between, and the same to halt.
  const Itinerary walk =
      *Itinerary::Along({.points = {{0, 0, 0}, {10, 0, 0}}, .speed_m_s = 2, .start_s = 1});
  for (const auto& [time_s, x_m, speed_m_s] : std::vector<std::array<double, 3>>{
           {0, 0, 0}, {1, 0, 0}, {2, 0.5, 1}, {4.5, 5, 2}, {7, 9.5, 1}, {8, 10, 0}, {99, 10, 0}}) {
    EXPECT_NEAR(walk.At(time_s).position.x(), x_m, 1e-12) << time_s;
    EXPECT_NEAR(walk.At(time_s).velocity.x(), speed_m_s, 1e-12) << time_s;
  }
  EXPECT_DOUBLE_EQ(walk.end_s(), 8);
}

TEST(Itinerary, PausesAndTurnsBackOnTime) {
  // Each leg takes 3 s from rest to rest, so a lap with its pauses takes 4 * 3 + 5 + 2 * 2 s.
  const Itinerary walk = *Itinerary::Along({.points = {{0, 0, 0}, {2, 0, 0}, {2, 2, 0}},
                                            .pauses_s = {5, 2, 0},
                                            .speed_m_s = 1,
                                            .repeat = Repeat::kToAndFro});
  for (const double lap_s : {0, 21, 42, 2100}) {
    for (const auto& [time_s, place] : std::vector<std::pair<double, Vec3>>{{3, {2, 0, 0}},
                                                                            {5, {2, 0, 0}},
                                                                            {8, {2, 2, 0}},
                                                                            {12, {2, 0, 0}},
                                                                            {16, {0, 0, 0}},
                                                                            {22, {0.5, 0, 0}}}) {
      EXPECT_LT((walk.At(lap_s + time_s).position - place).norm(), 1e-9) << lap_s + time_s;
    }
  }
  EXPECT_EQ(walk.end_s(), kInfinity);
}

TEST(Itinerary, AnyPathKeepsItsSpeedAndAcceleration) {
  constexpr double kStepS = 0.02;
  Random random(1);
  for (int i = 0; i < 90; ++i) {
    Path path{.speed_m_s = random.Uniform(0.5, 5),
              .acc_m_s2 = random.Uniform(0.5, 3),
              .repeat = static_cast<Repeat>(i % 3)};
    Vec3 place = Vec3::Zero();
    for (int points = 2 + random.Below(5); points > 0; --points) {
      place += random.Uniform(0.01, 2) * random.NormalVector();
      path.points.push_back(place);
      path.pauses_s.push_back(random.Chance(0.2) ? 1 : 0);
    }
    const Itinerary itinerary = *Itinerary::Along(path);
    Itinerary::State last{path.points[0], Vec3::Zero()};
    for (int step = 0; step < 6000; ++step) {
      const Itinerary::State state = itinerary.At(step * kStepS);
      ASSERT_LE(state.velocity.norm(), path.speed_m_s + 1e-9);
      ASSERT_LE((state.velocity - last.velocity).norm(), path.acc_m_s2 * kStepS + 1e-9);
      const Vec3 moved = (state.velocity + last.velocity) * kStepS / 2;
      ASSERT_LE((state.position - last.position - moved).norm(), path.acc_m_s2 * kStepS * kStepS);
      last = state;
    }
    EXPECT_TRUE(path.repeat != Repeat::kNo ||
                itinerary.At(itinerary.end_s()).position.isApprox(place));
  }
}

TEST(Itinerary, RefusesAPathThatCannotBeWalked) {
  const auto fault = [](const Path& path) {
    return std::string(Itinerary::Along(path).status().message());
  };
  const Vec3 here(0, 0, 0);
  const Vec3 there(1, 0, 0);
  EXPECT_THAT(fault({}), HasSubstr("the number of points"));
  EXPECT_THAT(fault({.points = {here, there, there}}), HasSubstr("points 2 and 3 are the same"));
  EXPECT_THAT(fault({.points = {here, there, here}, .repeat = Repeat::kLoop}),
              HasSubstr("points 3 and 1"));
  EXPECT_THAT(fault({.points = {here, there}, .pauses_s = {1}}), HasSubstr("1 pauses for 2"));
  EXPECT_THAT(fault({.points = {here, there}, .speed_m_s = 0}), HasSubstr("speed_m_s"));
}

TEST(Itinerary, ARecordedWalkKeepsItsTimesAndRoundsItsCorner) {
  const std::vector<TimedPlace> places = {{1, {0, 0, 0}}, {3, {2, 0, 0}}, {5, {2, 4, 0}}};
  const Itinerary walk = Itinerary::Through(places);
  EXPECT_EQ(walk.At(1).velocity, Vec3(1, 0, 0));
  EXPECT_EQ(walk.At(4).position, Vec3(2, 2, 0));
  EXPECT_TRUE(walk.At(3).velocity.isApprox(Vec3(0.5, 1, 0)));
  EXPECT_TRUE(walk.At(3).position.isApprox(Vec3(1.95, 0.1, 0)));
}

TEST(TrueMover, ExistsOnlyBetweenItsTimesAndStandsOnItsBottom) {
  const std::vector<TrueMover> movers = {
      {.itinerary = Itinerary(Vec3(1, 2, 3)), .height_m = 0.4, .from_s = 1, .until_s = 2}};
  EXPECT_TRUE(MoversAt(movers, 0.9).empty());
  EXPECT_TRUE(MoversAt(movers, 2.1).empty());
  EXPECT_TRUE(MoversAt(movers, 1.5).at(0).solid.centre.isApprox(Vec3(1, 2, 3.2)));
}

// The scans of each kind of sensor, from the same pose and seed each time.
std::vector<std::vector<Eigen::Vector3f>> ScansOf(const Snapshot& snapshot) {
  const Pose pose{Vec3(-4, 0, 1.2), 0.2};
  std::vector<std::vector<Eigen::Vector3f>> scans;
  for (const SensorKind kind : {SensorKind::kLidar, SensorKind::kCamera}) {
    scans.push_back(Sensor({.kind = kind, .range_m = 6}).Capture(snapshot, pose, 0).value().points);
  }
  const auto body = [&](double /*after_s*/) {
    return Placement{pose.position, pose.orientation()};
  };
  for (const char* preset : {"mid360", "vlp16", "d435"}) {
    MountedSensor sensor = *MountedSensor::Make({.preset = preset, .ray_share = 0.2});
    scans.push_back(sensor.Capture(snapshot, body, 0).value().scan.points);
  }
  return scans;
}

TEST(Snapshot, EverySensorSeesMoversAsItWouldSolidsInTheirPlaces) {
  const Scene scene = *GenerateScene({.kind = "crowd", .density = 0.21});
  const std::vector<MoverState> states = MoversAt(scene.movers, 3);
  ASSERT_EQ(states.size(), 50);
  const auto cloud =
      std::make_shared<Cloud>(World({MakeBox(Vec3(0, 0, 1), Vec3(0, 4, 2))}).Sample(0.1));
  for (const World& world : {World(scene.solids), World({}, cloud)}) {
    World frozen = world;
    for (std::size_t i = 0; i < states.size(); ++i) {
      frozen.Put(std::to_string(100 + i), states[i].solid);
    }
    const auto scans = ScansOf({world, states});
    EXPECT_TRUE(scans == ScansOf(frozen));
    const auto without = ScansOf(world);
    for (std::size_t i = 0; i < scans.size(); ++i) EXPECT_FALSE(scans[i] == without[i]) << i;
  }
}

TEST(Snapshot, NoSensorSeesAMoverOfGlass) {
  std::vector<TrueMover> movers = {Standing(Vec3(-2, 0, 0))};
  movers[0].glass = true;
  const World world;
  EXPECT_TRUE(ScansOf({world, MoversAt(movers, 0)}) == ScansOf(world));
}

TEST(Snapshot, ASweepMeetsAMoverWhereItIsAtEachPointsTime) {
  const std::vector<TimedPlace> places = {{-1, {13, 0, -1}}, {1, {-7, 0, -1}}};
  const std::vector<TrueMover> movers = {{.itinerary = Itinerary::Through(places)}};
  const World world;
  const Scan scan =
      MountedSensor::Make({.preset = "os1", .sweep_motion = true})
          ->Capture(
              {world, MoversAt(movers, 0)}, [](double /*after_s*/) { return Placement(); }, 0)
          .value()
          .scan;
  int hits = 0;
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    if (scan.points[i].isZero()) continue;
    ++hits;
    const Vec3 axis(3 - 10 * scan.times_s[i], 0, scan.points[i].z());
    EXPECT_NEAR((scan.points[i].cast<double>() - axis).norm(), 0.25, 0.06);
  }
  EXPECT_GT(hits, 100);
}

TEST(Snapshot, ShowsOnlyWhatIsInTheFieldInRangeAndNotHidden) {
  const World world({MakeBox(Vec3(2, 1.5, 1), Vec3(0, 1, 4))});
  const std::vector<TrueMover> movers = {
      Standing({2, 0, 0}),  Standing({3, 0, 0}),
      Standing({-2, 0, 0}), Standing({3, 2, 0}),
      Standing({7, -3, 0}), {.itinerary = Itinerary({3, -1.5, 1.5}), .radius_m = 0.03}};
  const std::vector<MoverState> states = MoversAt(movers, 0);
  const Sensor camera({.kind = SensorKind::kCamera, .range_m = 6});
  std::vector<bool> shown;
  shown.reserve(states.size());
  for (const MoverState& state : states) {
    shown.push_back(camera.Shows({world, states}, state, {Vec3(0, 0, 1.5)}));
  }
  EXPECT_THAT(shown, testing::ElementsAre(true, false, false, false, false, false));

  MountedSensor lidar = *MountedSensor::Make({.preset = "os0"});
  EXPECT_TRUE(lidar.Shows({world, states}, states[2], {Vec3(0, 0, 1.5)}));
  lidar.faults().cover = Cover::kZeros;
  EXPECT_FALSE(lidar.Shows({world, states}, states[2], {Vec3(0, 0, 1.5)}));
}

TEST(Scene, ACrowdCrossesTheWayAndKeepsClearOfItsEndsAndOfEachOther) {
  for (const double density : {0.05, 0.4}) {
    const Scene scene = *GenerateScene({.kind = "crowd", .density = density, .yaw_rad = 0.7});
    EXPECT_EQ(scene.movers.size(), std::lround(240 * density));
    const Vec3 left = Vec3::UnitZ().cross(scene.goal - scene.start).normalized();
    double least_m = kInfinity;
    for (int step = 0; step < 200; ++step) {
      const std::vector<MoverState> states = MoversAt(scene.movers, 0.1 * step);
      for (std::size_t i = 0; i < states.size(); ++i) {
        const Solid& solid = states[i].solid;
        least_m = std::min(least_m, std::abs(left.dot(solid.centre)));
        ASSERT_GT(std::min(SignedDistance(solid, scene.start), SignedDistance(solid, scene.goal)),
                  2);
        for (std::size_t j = 0; j < i; ++j) {
          ASSERT_GT((solid.centre - states[j].solid.centre).head<2>().norm(), 0.5);
        }
      }
    }
    EXPECT_LT(least_m, 0.1);
  }
}

}  // namespace
}  // namespace spanwise::sim
