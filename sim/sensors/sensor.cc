#include "sim/sensors/sensor.h"

#include <algorithm>
#include <numbers>

#include "sim/sensors/ray_fan.h"

namespace spanwise::sim {
namespace {

constexpr double kCameraAcrossRad = 87 * std::numbers::pi / 180;
constexpr double kCameraDownRad = 58 * std::numbers::pi / 180;
constexpr double kMissRanges = 1.25;  // Where a ray that hits nothing ends, in ranges.
constexpr double kNearestOutlierM = 0.5;

}  // namespace

Sensor::Sensor(const SensorOptions& options) : options_(options), random_(options.seed) {
  const bool camera = options.kind == SensorKind::kCamera;
  if (options_.columns == 0) options_.columns = camera ? 80 : 120;
  if (options_.rows == 0) options_.rows = camera ? 48 : 60;
}

std::optional<Scan> Sensor::Capture(const Snapshot& snapshot, const Pose& pose, TimeNs stamp_ns) {
  ++frames_;
  if (random_.Chance(options_.dropped_share)) return std::nullopt;
  Scan scan;
  scan.stamp_ns = stamp_ns;
  scan.position = pose.position;
  scan.orientation = pose.orientation();
  scan.sensor = Model();
  if (snapshot.world().cloud() != nullptr) {
    PickPoints(snapshot, pose, scan);
  } else {
    CastRays(snapshot, pose, scan);
  }
  if (options_.noise_m > 0 || options_.outlier_share > 0) Corrupt(scan);
  return scan;
}

bool Sensor::Shows(const Snapshot& snapshot, const MoverState& mover, const Pose& pose) const {
  SensorModel model = Model();
  if (snapshot.world().cloud() == nullptr) model.ray_spacing_rad = RaySpacingRad();
  return snapshot.Shows(mover, model, {pose.position, pose.orientation()});
}

SensorModel Sensor::Model() const {
  SensorModel model;
  model.max_range_m = options_.range_m;
  if (options_.kind == SensorKind::kCamera) {
    model.horizontal_fov_rad = kCameraAcrossRad;
    model.vertical_fov_rad = kCameraDownRad;
  }
  return model;
}

std::pair<double, double> Sensor::Extent() const {
  if (options_.kind == SensorKind::kLidar) return {2 * std::numbers::pi, std::numbers::pi};
  return {2 * std::tan(kCameraAcrossRad / 2), 2 * std::tan(kCameraDownRad / 2)};
}

double Sensor::RaySpacingRad() const {
  const auto [across, down] = Extent();
  return std::max(across / options_.columns, down / options_.rows);
}

void Sensor::CastRays(const Snapshot& snapshot, const Pose& pose, Scan& scan) {
  // A camera's rays are evenly spaced on its image plane, and a lidar's in angle. The lidar's also
  // shift from sweep to sweep, by a sequence that fills the gaps evenly.
  const bool camera = options_.kind == SensorKind::kCamera;
  const auto [across, down] = Extent();
  const double column_phase = camera ? 0.5 : std::fmod(frames_ * 0.7548776662, 1.0);
  const double row_phase = camera ? 0.5 : 0.02 + 0.96 * std::fmod(frames_ * 0.5698402910, 1.0);
  scan.sensor.ray_spacing_rad = RaySpacingRad();

  std::vector<double> rises(options_.rows);
  for (int row = 0; row < options_.rows; ++row) {
    const double at = down * (0.5 - (row + row_phase) / options_.rows);
    rises[row] = at == 0 ? 1e-12 : camera ? at : std::tan(at);
  }
  const std::vector<const Solid*> solids = snapshot.SolidsNear(pose.position, options_.range_m);
  const Eigen::Matrix3d axes = scan.orientation.toRotationMatrix();
  RayFan fan{.origin = pose.position, .slopes = rises};
  if (!pose.level()) fan.up = axes.col(2);
  std::vector<double> runs_m;
  scan.points.resize(options_.columns * options_.rows);
  for (int column = 0; column < options_.columns; ++column) {
    const double at = across * (0.5 - (column + column_phase) / options_.columns);
    const double azimuth_rad = camera ? std::atan(at) : at;
    const double forward = std::cos(azimuth_rad);
    const double left = std::sin(azimuth_rad);
    const double bearing_rad = azimuth_rad + pose.yaw_rad;
    fan.heading = pose.level() ? Vec3(std::cos(bearing_rad), std::sin(bearing_rad), 0)
                               : Vec3(axes * Vec3(forward, left, 0));
    if (camera) {
      for (int row = 0; row < options_.rows; ++row) fan.slopes[row] = rises[row] * forward;
    }
    CastFan(fan, solids, options_.range_m, runs_m);
    for (int row = 0; row < options_.rows; ++row) {
      const double slope = fan.slopes[row];
      const double max_run_m = options_.range_m / std::sqrt(1 + slope * slope);
      const double run_m = runs_m[row] <= max_run_m ? runs_m[row] : kMissRanges * max_run_m;
      scan.points[row * options_.columns + column] =
          (run_m * Vec3(forward, left, slope)).cast<float>();
    }
  }
}

void Sensor::PickPoints(const Snapshot& snapshot, const Pose& pose, Scan& scan) {
  const double spacing_m = snapshot.world().cloud()->spacing_m();
  const double range_m = options_.range_m;
  scan.sensor.point_spacing_m = spacing_m;
  scan.sensor.silence_is_free = true;

  snapshot.world().cloud()->SurfaceNear(pose.position, range_m, scan.points);
  const Box region{pose.position.array() - range_m, pose.position.array() + range_m};
  for (const Solid* solid : snapshot.SolidsNear(pose.position, range_m)) {
    SampleSurface(*solid, spacing_m, region, [&](const Vec3& point, const Vec3& /*outward*/) {
      const Vec3 offset = point - pose.position;
      if (offset.norm() <= range_m) scan.points.emplace_back(offset.cast<float>());
    });
  }
  const Eigen::Matrix3f to_sensor =
      (pose.tilt.conjugate() * YawRotation(-pose.yaw_rad)).cast<float>();
  for (Eigen::Vector3f& point : scan.points) point = to_sensor * point;
  if (options_.kind == SensorKind::kCamera) {
    const double max_left = std::tan(kCameraAcrossRad / 2);
    const double max_up = std::tan(kCameraDownRad / 2);
    std::erase_if(scan.points, [&](const Eigen::Vector3f& point) {
      return std::abs(point.y()) > max_left * point.x() || std::abs(point.z()) > max_up * point.x();
    });
  }
  occlusion_.RemoveHidden(spacing_m, range_m, scan.points);
}

void Sensor::Corrupt(Scan& scan) {
  for (Eigen::Vector3f& point : scan.points) {
    const double distance_m = point.norm();
    const double ranges = distance_m / options_.range_m;
    if (distance_m == 0) continue;
    double measured_m = distance_m;
    if (distance_m > kNearestOutlierM && random_.Chance(options_.outlier_share)) {
      measured_m = random_.Uniform(kNearestOutlierM, std::min(distance_m, options_.range_m));
    } else if (ranges <= 1) {
      measured_m += options_.noise_m * ranges * ranges * random_.Normal();
    }
    point *= static_cast<float>(std::max(measured_m, 0.0) / distance_m);
  }
}

}  // namespace spanwise::sim
