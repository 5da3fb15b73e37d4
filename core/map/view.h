// How far one scan saw in each direction.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/voxels/voxel_block.h"
#include "spanwise/scan.h"

namespace spanwise {

// The directions round a sensor, as pixels on the six faces of a cube.
inline constexpr int kFaceSide = 64;
inline constexpr int kFaceBins = kFaceSide * kFaceSide;
inline constexpr int kViewBins = 6 * kFaceBins;

// The pixel that a direction falls in. The direction must be finite and not zero.
inline int BinOf(float x, float y, float z) {
  const float ax = std::abs(x);
  const float ay = std::abs(y);
  const float az = std::abs(z);
  // Selections rather than branches, so that a loop over points vectorises.
  const bool on_x = (ax >= ay) & (ax >= az);
  const bool on_y = !on_x & (ay >= az);
  const float major = on_x ? x : (on_y ? y : z);
  const float across = on_x ? y : (on_y ? z : x);
  const float along = on_x ? z : (on_y ? x : y);
  const int face = (on_x ? 0 : (on_y ? 2 : 4)) + (major < 0 ? 1 : 0);
  const float scale = (kFaceSide / 2.0F - 1e-3F) / std::abs(major);
  return face * kFaceBins + static_cast<int>(along * scale + kFaceSide / 2.0F) * kFaceSide +
         static_cast<int>(across * scale + kFaceSide / 2.0F);
}

// What a scan's points are, one entry for each.
struct ScanRays {
  explicit ScanRays(const Scan& scan);

  std::vector<std::int32_t> bins;  // kViewBins for a missing return.
  std::vector<float> ranges_m;     // 0 for a missing return.
  // As the sensor states it, or else as if the returns filled its field of view evenly.
  double spacing_rad = 0;
};

// A scan reduced to the least range in each pixel: everything nearer has been seen to be free.
class View {
 public:
  View(const Scan& scan, const ScanRays& rays);

  bool Sees(const Vec3& point) const;
  // From now on, Sees() nothing outside the ball.
  void KeepWithin(const Ball& ball);
  // The sensor's range, or less after KeepWithin().
  double reach_m() const { return reach_m_; }
  bool is_cut() const { return reach_m_ < sensor_.max_range_m; }
  // Whether the point lies behind something that returned a ray.
  bool Hides(const Vec3& point) const;

  // For points in the sensor's frame.
  Vec3f ToSensor(const Vec3& point) const { return to_sensor_ * (point - position_).cast<float>(); }
  bool InField(const Vec3f& point) const;
  float FreeRange(int bin) const {
    const std::vector<std::uint16_t>& face = faces_[bin / kFaceBins];
    return face.empty() ? 0 : static_cast<float>(face[bin % kFaceBins]) * metres_per_step_;
  }

  // Whether the other view is from nearly the same pose, with the same field.
  bool Resembles(const View& other, double within_m) const;

  const Vec3& position() const { return position_; }
  const SensorModel& sensor() const { return sensor_; }
  std::int64_t bytes() const;

 private:
  Vec3 position_;
  Eigen::Matrix3f to_sensor_;
  SensorModel sensor_;
  double reach_m_;
  float cos_half_horizontal_;
  // The cosine and sine of how far the field reaches above level, and below.
  Eigen::Vector2f above_;
  Eigen::Vector2f below_;
  float metres_per_step_;
  std::array<std::vector<std::uint16_t>, 6> faces_;  // Empty where nothing was seen.
};

}  // namespace spanwise
