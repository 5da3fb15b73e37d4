#include "sim/sensors/mounted_sensor.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/settings/checks.h"
#include "core/settings/sensors.h"
#include "core/status_macros.h"
#include "sim/sensors/field.h"
#include "sim/worlds/generate.h"
#include "spanwise/sensor_presets.h"

namespace spanwise::sim {
namespace {

constexpr float kNoReturnM = std::numeric_limits<float>::infinity();
constexpr float kCoverM = 0.03F;
constexpr double kNearestDustM = 0.3;
constexpr double kFurthestDustM = 3;

constexpr double kLostReturnShare = 0.02;
// Blades pass through this share of the rays that go out over an arm, near the level.
constexpr double kBladeShare = 0.15;
constexpr double kBladeHalfHeightRad = Radians(8);
constexpr double kBladeHalfWidthRad = Radians(20);

// A camera still gives depths beyond the range in which they are good.
constexpr double kStereoRanges = 2;
// Matching works on patches, so holes and most of the noise come in blotches of this size.
constexpr double kPatchRad = Radians(2);
constexpr double kHoleShare = 0.03;
// Where the depth steps by more than this share, some pixels land between the two surfaces.
constexpr float kEdgeStep = 0.15F;
constexpr double kFlyingShare = 0.15;
constexpr int kGuardParts = 8;  // It covers one of this many parts of the width and of the height.

}  // namespace

Mounting MountingOf(const MountedSensorOptions& options) {
  return {options.position_m, Eigen::AngleAxisd(Radians(options.yaw_deg), Vec3::UnitZ()) *
                                  Eigen::AngleAxisd(Radians(options.pitch_deg), Vec3::UnitY()) *
                                  Eigen::AngleAxisd(Radians(options.roll_deg), Vec3::UnitX())};
}

absl::Status CheckSensor(const MountedSensorOptions& options) {
  ASSIGN_OR_FAIL(const SensorModel model, SensorModelOf(options.preset));
  InputCheck check;
  if (!options.name.empty()) CheckSensorName("name", options.name, check);
  check.Vector("position_m", options.position_m, 5);
  check.Range("roll_deg", options.roll_deg, -360, 360);
  check.Range("pitch_deg", options.pitch_deg, -360, 360);
  check.Range("yaw_deg", options.yaw_deg, -360, 360);
  check.Range("max_range_m", options.max_range_m, 1, 200);
  check.Range("ray_share", options.ray_share, kLeastRayShare, 1);
  check.Range("latency_s", options.latency_s, 0, 10);
  check.Range("dropped_share", options.dropped_share, 0, 1);
  check.Range("dust_share", options.dust_share, 0, 1);
  if (options.own_parts_m != 0) {  // The parts lie round the sensor.
    check.Range("own_parts_m", options.own_parts_m, options.position_m.norm() + 0.01, 10);
  }
  if (options.sweep_motion && model.horizontal_fov_rad < std::numbers::pi) {
    check.Fail("sweep_motion is for a lidar: " + options.preset + " takes its whole image at once");
  }
  return check.status();
}

absl::StatusOr<MountedSensor> MountedSensor::Make(MountedSensorOptions options) {
  RETURN_IF_FAILED(CheckSensor(options));
  ASSIGN_OR_FAIL(RayPattern pattern,
                 MakeRayPattern(options.preset, options.ray_share, options.columns, options.rows));
  if (options.name.empty()) options.name = options.preset;
  return MountedSensor(std::move(options), std::move(pattern));
}

MountedSensor::MountedSensor(MountedSensorOptions options, RayPattern pattern)
    : options_(std::move(options)),
      mounting_(MountingOf(options_)),
      pattern_(std::move(pattern)),
      rays_(std::move(pattern_.directions)),
      random_(options_.seed),
      noise_(2 * rays_.directions().size()) {
  SensorModel& model = pattern_.model;
  model.max_range_m = options_.max_range_m.value_or(model.max_range_m);
  model.silence_is_free = options_.silence_is_free.value_or(model.silence_is_free);
  for (float& value : noise_) value = static_cast<float>(random_.Normal());
}

Placement MountedSensor::Place(const Placement& body) const {
  return {body.position + body.orientation * mounting_.position,
          body.orientation * mounting_.orientation};
}

bool MountedSensor::Faces(const Placement& body, const Vec3& point) const {
  const Placement sensor = Place(body);
  return !faults_.dead && faults_.cover == Cover::kNone &&
         IsInField(pattern_.model, sensor.orientation.conjugate() * (point - sensor.position));
}

bool MountedSensor::Shows(const Snapshot& snapshot, const MoverState& mover,
                          const Placement& body) const {
  return !faults_.dead && faults_.cover == Cover::kNone && faults_.late_s == 0 &&
         snapshot.Shows(mover, pattern_.model, Place(body));
}

std::optional<SensorFrame> MountedSensor::Capture(const Snapshot& snapshot, const BodyPath& body,
                                                  TimeNs stamp_ns) {
  if (faults_.dead || random_.Chance(options_.dropped_share)) return std::nullopt;
  SensorFrame frame{.scan = {.stamp_ns = stamp_ns,
                             .position = mounting_.position,
                             .orientation = mounting_.orientation,
                             .sensor = pattern_.model,
                             .sensor_name = options_.name},
                    .placement = Place(body(0)),
                    .image = pattern_.image};
  Scan& scan = frame.scan;
  if (!options_.states_min_range) scan.sensor.min_range_m = 0;
  if (!options_.states_ray_spacing) scan.sensor.ray_spacing_rad = 0;
  if (faults_.cover != Cover::kNone) {
    const float range_m = faults_.cover == Cover::kZeros ? 0 : frame.image ? -kNoReturnM : kCoverM;
    for (const Eigen::Vector3f& ray : rays_.directions()) scan.points.emplace_back(range_m * ray);
  } else if (frame.image) {
    Expose(snapshot, *frame.image, frame.placement, scan);
  } else {
    Sweep(snapshot, body, scan);
  }
  return frame;
}

void MountedSensor::Sweep(const Snapshot& snapshot, const BodyPath& body, Scan& scan) {
  const Eigen::Quaterniond turn(
      Eigen::AngleAxisd(random_.Uniform(0, pattern_.turn_rad), Vec3::UnitZ()));
  // The rays of one sector share a time, as those of one packet do.
  const int steps = options_.sweep_motion ? rays_.sector_count() : 1;
  std::vector<Placement> poses(steps);
  std::vector<float> times_s(steps);
  for (int step = 0; step < steps; ++step) {
    times_s[step] = static_cast<float>(ToSeconds(kSweepNs) * (step + 1 - steps) / steps);
    poses[step] = Place(body(times_s[step]));
    poses[step].orientation *= turn;
  }
  rays_.Cast(snapshot, poses, pattern_.model.max_range_m, ranges_m_, times_s);
  AddDust();

  const std::size_t count = ranges_m_.size();
  const float* noise = DrawNoise(count);
  const auto noise_m = static_cast<float>(pattern_.noise_m);
  const auto least_m = static_cast<float>(pattern_.model.min_range_m);
  for (std::size_t i = 0; i < count; ++i) {
    const float range_m = ranges_m_[i] + noise_m * noise[i];
    ranges_m_[i] = range_m >= least_m && range_m < kNoReturnM ? range_m : 0;
  }
  ForShare(kLostReturnShare, count, [&](std::size_t i) { ranges_m_[i] = 0; });
  const Eigen::Matrix3f to_sensor = turn.toRotationMatrix().cast<float>();
  if (options_.own_parts_m > 0) AddPropellers(to_sensor);

  scan.points.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    scan.points[i] = ranges_m_[i] * (to_sensor * rays_.directions()[i]);
  }
  if (!options_.sweep_motion) return;
  scan.times_s.resize(count);
  for (int i = 0; i < std::ssize(scan.times_s); ++i) scan.times_s[i] = times_s[rays_.sector_of(i)];
}

void MountedSensor::Expose(const Snapshot& snapshot, const ImageShape& image,
                           const Placement& placement, Scan& scan) {
  rays_.Cast(snapshot, {&placement, 1}, kStereoRanges * pattern_.model.max_range_m, ranges_m_);
  MatchStereo(image);
  AddDust();
  const auto least_m = static_cast<float>(pattern_.model.min_range_m);
  const std::vector<Eigen::Vector3f>& rays = rays_.directions();
  for (std::size_t i = 0; i < rays.size(); ++i) {
    const float range_m = ranges_m_[i];
    ranges_m_[i] = range_m * rays[i].x() >= least_m && range_m < kNoReturnM ? range_m : 0;
  }
  if (options_.own_parts_m > 0) AddGuard(image);
  scan.points.resize(rays.size());
  for (std::size_t i = 0; i < rays.size(); ++i) scan.points[i] = ranges_m_[i] * rays[i];
}

// Adds flying pixels, noise that grows with the square of the depth, and holes.
void MountedSensor::MatchStereo(const ImageShape& image) {
  const std::size_t width = image.width_px;
  const std::size_t height = image.height_px;
  const auto patch_px =
      static_cast<std::size_t>(std::max(1.0, std::round(kPatchRad * image.fx_px)));
  const std::size_t patch_columns = (width + patch_px - 1) / patch_px;
  const std::size_t patch_count = patch_columns * ((height + patch_px - 1) / patch_px);
  const float* drawn = DrawNoise(patch_count);
  std::vector<float> patch_noise(drawn, drawn + patch_count);
  ForShare(kHoleShare, patch_count, [&](std::size_t patch) { patch_noise[patch] = kNoReturnM; });
  const float* pixel_noise = DrawNoise(ranges_m_.size());
  const auto noise_per_m2 = static_cast<float>(pattern_.noise_m);
  for (std::size_t row = 0; row < height; ++row) {
    const float* patch = &patch_noise[row / patch_px * patch_columns];
    float left_m = kNoReturnM;
    for (std::size_t column = 0, in_patch = 0; column < width; ++column) {
      const std::size_t i = row * width + column;
      float& range_m = ranges_m_[i];
      const float step_m = std::exchange(left_m, range_m) - range_m;
      if (std::isfinite(step_m) && std::abs(step_m) > kEdgeStep * range_m &&
          random_.Chance(kFlyingShare)) {
        range_m += static_cast<float>(random_.Uniform()) * step_m;
      }
      if (range_m < kNoReturnM) {
        const float depth_m = range_m * rays_.directions()[i].x();
        range_m += range_m * depth_m * noise_per_m2 * (0.8F * *patch + 0.6F * pixel_noise[i]);
      }
      if (++in_patch < patch_px) continue;
      in_patch = 0;
      ++patch;
    }
  }
}

void MountedSensor::AddDust() {
  const double nearest_m = std::max(kNearestDustM, pattern_.model.min_range_m);
  ForShare(std::max(options_.dust_share, faults_.dust_share), ranges_m_.size(), [&](std::size_t i) {
    ranges_m_[i] =
        std::min(ranges_m_[i], static_cast<float>(random_.Uniform(nearest_m, kFurthestDustM)));
  });
}

double MountedSensor::OwnPartsReachM(const Vec3& direction) const {
  const double along_m = mounting_.position.dot(direction);
  return -along_m + std::sqrt(along_m * along_m - mounting_.position.squaredNorm() +
                              options_.own_parts_m * options_.own_parts_m);
}

// The arms lie on the body's diagonals.
void MountedSensor::AddPropellers(const Eigen::Matrix3f& turn) {
  const Eigen::Matrix3d to_body = mounting_.orientation * turn.cast<double>();
  ForShare(kBladeShare, ranges_m_.size(), [&](std::size_t i) {
    const Vec3 ray = to_body * rays_.directions()[i].cast<double>();
    if (std::abs(ray.z()) < std::sin(kBladeHalfHeightRad) &&
        std::abs(2 * ray.x() * ray.y()) > std::cos(2 * kBladeHalfWidthRad)) {
      ranges_m_[i] = static_cast<float>(random_.Uniform(0.6, 1) * OwnPartsReachM(ray));
    }
  });
}

void MountedSensor::AddGuard(const ImageShape& image) {
  for (int row = 0; row < image.height_px / kGuardParts; ++row) {
    for (int inset = 0; inset < image.width_px / kGuardParts; ++inset) {
      for (const int column : {inset, image.width_px - 1 - inset}) {
        const int i = row * image.width_px + column;
        const Vec3 ray = mounting_.orientation * rays_.directions()[i].cast<double>();
        ranges_m_[i] = static_cast<float>(0.95 * OwnPartsReachM(ray));
      }
    }
  }
}

// Draws the gaps between the chosen ones, so the work is in proportion to the share.
void MountedSensor::ForShare(double share, std::size_t count,
                             const std::function<void(std::size_t)>& visit) {
  if (share <= 0) return;
  const double per_log = share < 1 ? 1 / std::log1p(-std::max(share, 1e-12)) : 0;
  const auto gap = [&] {
    return static_cast<std::size_t>(std::log(1 - random_.Uniform()) * per_log);
  };
  for (std::size_t i = gap(); i < count; i += 1 + gap()) visit(i);
}

const float* MountedSensor::DrawNoise(std::size_t count) {
  return &noise_[random_.Below(static_cast<int>(noise_.size() - count))];
}

}  // namespace spanwise::sim
