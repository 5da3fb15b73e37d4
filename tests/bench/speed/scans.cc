// Taking in a sensor's frames, against OctoMap at the same resolution and range.
#include <octomap/OcTree.h>

#include "absl/strings/str_cat.h"
#include "core/map/map.h"
#include "core/status_macros.h"
#include "sim/sensors/sensor.h"
#include "tests/bench/speed/rows.h"

namespace spanwise::bench {
namespace {

// Both maps start empty, and the sensor moves as at 2 m/s and 10 Hz.
absl::Status CompareWithOctomap(const std::string& name, const sim::SensorOptions& options,
                                int frames, SpeedRun& run) {
  constexpr double kResolutionM = 0.05;
  ASSIGN_OR_FAIL(const sim::Scene scene, sim::GenerateScene({.kind = "forest"}));
  const sim::World world(scene.solids);
  sim::Sensor sensor(options);
  Map map(Settings{.map_resolution_m = kResolutionM});
  octomap::OcTree tree(kResolutionM);
  Samples ours_ms, theirs_ms;
  for (int frame = 0; frame < frames; ++frame) {
    const sim::Pose pose = {scene.start + Vec3(0.2 * (frame - 3), 0, 0), 0.02 * frame};
    const std::optional<Scan> scan = sensor.Capture(world, pose, ToNanos(0.1 * (frame + 1)));
    if (!scan) continue;
    absl::Status status;
    SettleHeap();
    ours_ms.Add(CpuMs([&] { status = map.AddScan(*scan); }));
    RETURN_IF_FAILED(status);

    // OctoMap is given its points in the world frame, and that is not counted.
    const auto narrow = [](const Vec3& point) {
      const Eigen::Vector3f floats = point.cast<float>();
      return octomap::point3d(floats.x(), floats.y(), floats.z());
    };
    octomap::Pointcloud cloud;
    for (const Eigen::Vector3f& point : scan->points) {
      if (!point.allFinite()) continue;
      cloud.push_back(narrow(scan->position + scan->orientation * point.cast<double>()));
    }
    SettleHeap();
    theirs_ms.Add(CpuMs([&] {
      tree.insertPointCloud(cloud, narrow(scan->position), options.range_m, /*lazy_eval=*/false,
                            /*discretize=*/true);
    }));
  }
  run.Add({name + ": OctoMap / ours", theirs_ms.Mean() / ours_ms.Mean(), Finding::Goal::kAtLeast,
           15,
           absl::StrCat(Figure(theirs_ms.Mean()), " / ", Figure(ours_ms.Mean()), " ms; ",
                        options.range_m, " m range, ", frames, " frames")});
  return absl::OkStatus();
}

}  // namespace

absl::Status MeasureScans(SpeedRun& run) {
  RETURN_IF_FAILED(
      CompareWithOctomap("640 × 480 depth frame", {sim::SensorKind::kCamera, 5, 640, 480}, 8, run));
  return CompareWithOctomap("128 × 1024 lidar sweep", {sim::SensorKind::kLidar, 5, 1024, 128}, 4,
                            run);
}

}  // namespace spanwise::bench
