// A map that is fed by simulated sensors, on a body that follows a script.
#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "core/map/map.h"
#include "sim/sensors/mounted_sensor.h"

namespace spanwise::testing {

inline sim::TrueMover Walker(const std::vector<sim::TimedPlace>& places) {
  return {.itinerary = sim::Itinerary::Through(places)};
}

inline Cylinder BodyAt(const Mover& mover, TimeNs stamp_ns) {
  return Cylinder{mover.At(stamp_ns), mover.radius_m, mover.height_m / 2}.Grown(
      mover.position_doubt_m);
}

class Stage {
 public:
  using Script = std::function<sim::Placement(double)>;

  explicit Stage(const std::vector<std::string>& presets, std::vector<sim::TrueMover> all = {},
                 std::vector<sim::Solid> solids = {})
      : world(std::move(solids)), movers(std::move(all)) {
    for (const std::string& preset : presets)
      sensors.push_back(*sim::MountedSensor::Make({.preset = preset}));
  }

  // Scans at 10 Hz, each of which comes 50 ms late, and calls `check` after each.
  void RunUntil(
      double end_s, const std::function<void()>& check = [] {}) {
    while (now_s() < end_s - 1e-6 && !::testing::Test::HasFailure()) {
      ++ticks_;
      SCOPED_TRACE(now_s());
      truth = sim::MoversAt(movers, now_s());
      for (sim::MountedSensor& sensor : sensors) Take(sensor);
      check();
    }
  }

  double now_s() const { return 0.1 * ticks_; }
  TimeNs stamp_ns() const { return epoch_ns + ToNanos(now_s()); }

  // The track that is nearest to a true mover, if that is within half a metre of its axis.
  const Mover* TrackOf(int index) const {
    const Mover* best = nullptr;
    double best_m = 0.5;
    for (const Mover& mover : map.movers()) {
      const double off_m = (mover.At(stamp_ns()) - truth[index].solid.centre).head<2>().norm();
      if (off_m >= best_m) continue;
      best = &mover;
      best_m = off_m;
    }
    return best;
  }

  // The voxels within 8 m that lie on nothing that stands still.
  int CountGhosts() const {
    int count = 0;
    for (const MapTile& tile : map.ChangesSince(0).changed) {
      for (const Vec3f& local : tile.points) {
        const Vec3 point = tile.origin + local.cast<double>();
        count += (point - body(now_s()).position).norm() < 8 && point.z() > 0.25 &&
                 world.Clearance(point) > 0.3;
      }
    }
    return count;
  }

  Settings settings = {.mover_speed_m_s = 2.5};
  Map map{settings};
  sim::World world;
  std::vector<sim::TrueMover> movers;
  std::vector<sim::MountedSensor> sensors;
  Script body = [](double /*time_s*/) { return sim::Placement{Vec3(0, 0, 1.3)}; };
  std::function<void(Scan&)> alter = [](Scan& /*taken*/) {};
  Vec3 drift_m_s = Vec3::Zero();  // Of the pose that the map is told.
  TimeNs epoch_ns = 7'000'000'000'000;
  std::vector<sim::MoverState> truth;
  Scan scan;  // The latest.

 private:
  void Take(sim::MountedSensor& sensor) {
    sim::Placement at = body(now_s());
    std::optional<sim::SensorFrame> frame = sensor.Capture(
        {world, truth}, [&](double /*after_s*/) { return at; }, stamp_ns());
    map.SetTime(stamp_ns() + 50'000'000);
    if (!frame) return;
    scan = std::move(frame->scan);
    scan.position = frame->placement.position + now_s() * drift_m_s;
    at.position += now_s() * drift_m_s;
    scan.orientation = frame->placement.orientation;
    alter(scan);
    ASSERT_TRUE(map.AddScan(scan, {stamp_ns() + 50'000'000, {at.position, at.orientation}}).ok());
  }

  int ticks_ = 0;
};

// Along x, while it rocks and turns as a quadrotor does.
inline Stage::Script Flying(const Vec3& start, double speed_m_s) {
  return [=](double time_s) {
    return sim::Placement{start + speed_m_s * time_s * Vec3::UnitX(),
                          Eigen::AngleAxisd(0.15 * std::sin(time_s), Vec3::UnitZ()) *
                              Eigen::AngleAxisd(0.15 * std::sin(2 * time_s), Vec3::UnitY()) *
                              Eigen::AngleAxisd(0.15 * std::sin(3 * time_s), Vec3::UnitX())};
  };
}

}  // namespace spanwise::testing
