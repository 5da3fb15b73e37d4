// Simulated range sensors. They are fixed to the body, and turn and tilt with it.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "sim/pose.h"
#include "sim/random.h"
#include "sim/sensors/occlusion.h"
#include "sim/sensors/snapshot.h"
#include "spanwise/scan.h"

namespace spanwise::sim {

enum class SensorKind {
  kLidar,   // Sees all round, up and down too.
  kCamera,  // A depth camera that looks forward, 87° by 58°.
};

struct SensorOptions {
  SensorKind kind = SensorKind::kLidar;
  double range_m = 4;
  // Rays across and down. 0 gives 120 by 60 for the lidar and 80 by 48 for the camera. Not used on
  // a cloud, whose own points are returned.
  int columns = 0;
  int rows = 0;
  // The standard deviation of a return at full range. It grows with the square of the distance, as
  // a stereo camera's does.
  double noise_m = 0;
  double dropped_share = 0;  // The share of frames that are lost.
  double outlier_share = 0;  // The share of returns that are replaced by a nearer, false one.
  std::uint64_t seed = 1;
};

// On solids it casts rays, and a ray that hits nothing gives a point beyond the range. On a cloud
// it returns those of the cloud's points that are not hidden, and declares their spacing.
class Sensor {
 public:
  explicit Sensor(const SensorOptions& options);

  // What the sensor sees from `pose`, or nothing if the frame is dropped.
  std::optional<Scan> Capture(const Snapshot& snapshot, const Pose& pose, TimeNs stamp_ns);
  // As Snapshot::Shows() says.
  bool Shows(const Snapshot& snapshot, const MoverState& mover, const Pose& pose) const;

 private:
  // Without what depends on the kind of world.
  SensorModel Model() const;
  // Across and down: on a camera's image plane, or a lidar's angles.
  std::pair<double, double> Extent() const;
  double RaySpacingRad() const;
  void CastRays(const Snapshot& snapshot, const Pose& pose, Scan& scan);
  void PickPoints(const Snapshot& snapshot, const Pose& pose, Scan& scan);
  void Corrupt(Scan& scan);

  SensorOptions options_;
  Random random_;
  OcclusionBuffer occlusion_;
  int frames_ = 0;
};

}  // namespace spanwise::sim
