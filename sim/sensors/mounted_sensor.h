// A real sensor on the body, with the faults that such sensors have.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "sim/random.h"
#include "sim/sensors/ray_bundle.h"
#include "sim/sensors/ray_pattern.h"

namespace spanwise::sim {

inline constexpr TimeNs kSweepNs = 100'000'000;

struct MountedSensorOptions {
  std::string name;               // The preset's, if empty.
  std::string preset = "mid360";  // One of SensorPresets().
  // On the body. It is rolled, then pitched with the nose down positive, and then yawed.
  Vec3 position_m = Vec3::Zero();
  double roll_deg = 0;
  double pitch_deg = 0;
  double yaw_deg = 0;

  // These replace the preset's.
  std::optional<double> max_range_m;
  std::optional<bool> silence_is_free;
  std::optional<int> columns;  // Of a lidar with rings, or an image.
  std::optional<int> rows;
  // With either off, its scans leave that field of their model unset, as a careless client's do. A
  // depth image's intrinsics give its spacing all the same.
  bool states_min_range = true;
  bool states_ray_spacing = true;

  double ray_share = 1;      // Thins the rays evenly. From kLeastRayShare to 1.
  double latency_s = 0.05;   // From a scan's stamp until it is sent.
  double dropped_share = 0;  // Of the scans.
  // The share of rays that return from dust or rain within 3 m, unless they hit something first.
  double dust_share = 0;
  // If not 0, the vehicle's own parts are in view, up to this far from its centre: propellers for a
  // lidar, and for a camera a guard in the top corners.
  double own_parts_m = 0;
  // Only for a lidar: each point is measured from the pose at its own time, and carries that time.
  bool sweep_motion = false;
  std::uint64_t seed = 1;
};

// Fails on an unknown preset, or an option that is out of range or that the preset would ignore.
absl::Status CheckSensor(const MountedSensorOptions& options);

Mounting MountingOf(const MountedSensorOptions& options);

enum class Cover {
  kNone,
  kTooNear,  // A camera gives -infinity in every pixel, and a lidar returns from 3 cm.
  kZeros,    // Every return is missing.
};

// What is going wrong with one sensor at the moment.
struct SensorFaults {
  bool dead = false;
  Cover cover = Cover::kNone;
  double dust_share = 0;  // Counts if it is more than the sensor's own.
  double late_s = 0;      // Added to the latency of the scans that are taken meanwhile.
};

struct SensorFrame {
  Scan scan;            // Its pose is the mounting. A missing return is a point at zero.
  Placement placement;  // The sensor in the true world, at the stamp.
  // For a camera. Each point is then a pixel, whose depth is its x.
  std::optional<ImageShape> image;
};

class MountedSensor {
 public:
  // The body's true pose this many seconds after the stamp, from -0.1 to 0.
  using BodyPath = std::function<Placement(double)>;

  // Fails as CheckSensor() does.
  static absl::StatusOr<MountedSensor> Make(MountedSensorOptions options);

  // Nothing if the sensor is dead, or the scan is dropped.
  std::optional<SensorFrame> Capture(const Snapshot& snapshot, const BodyPath& body,
                                     TimeNs stamp_ns);

  // Whether it works, and `point` lies in its field at whatever range.
  bool Faces(const Placement& body, const Vec3& point) const;
  // Whether it works, its scans are not late, and Snapshot::Shows() says so.
  bool Shows(const Snapshot& snapshot, const MoverState& mover, const Placement& body) const;

  const MountedSensorOptions& options() const { return options_; }
  SensorFaults& faults() { return faults_; }

 private:
  MountedSensor(MountedSensorOptions options, RayPattern pattern);

  Placement Place(const Placement& body) const;
  void Sweep(const Snapshot& snapshot, const BodyPath& body, Scan& scan);
  void Expose(const Snapshot& snapshot, const ImageShape& image, const Placement& placement,
              Scan& scan);
  void MatchStereo(const ImageShape& image);
  void AddDust();
  void AddPropellers(const Eigen::Matrix3f& turn);
  void AddGuard(const ImageShape& image);
  // How far a ray goes, in the body's frame, until it leaves the ball of the vehicle's own parts.
  double OwnPartsReachM(const Vec3& direction) const;
  // Calls `visit` with a random `share` of the numbers below `count`.
  void ForShare(double share, std::size_t count, const std::function<void(std::size_t)>& visit);
  // `count` numbers of unit variance, for a count up to that of the rays.
  const float* DrawNoise(std::size_t count);

  MountedSensorOptions options_;
  Mounting mounting_;
  RayPattern pattern_;  // Its directions have moved to `rays_`.
  RayBundle rays_;
  SensorFaults faults_;
  Random random_;
  std::vector<float> noise_;  // A scan takes a run of these, which is faster than drawing them.
  std::vector<float> ranges_m_;
};

}  // namespace spanwise::sim
