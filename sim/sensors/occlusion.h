// Which points of a cloud a sensor can see.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

namespace spanwise::sim {

// Each point hides what lies behind a disc round it, of this radius in point spacings. That just
// closes the gaps of a square lattice.
inline constexpr double kDiscSpacings = 0.75;
// A point no further than this behind such a disc is part of the same surface, and is seen too.
inline constexpr double kSurfaceDepthSpacings = 1.5;

// A depth buffer on the six faces of a cube round the sensor. It keeps its memory between scans.
class OcclusionBuffer {
 public:
  // Removes the hidden ones from `points`, which are relative to the sensor and within `range_m` of
  // it. Each point removed lies in the shadow of points that are kept.
  void RemoveHidden(double spacing_m, double range_m, std::vector<Eigen::Vector3f>& points);

 private:
  void Resize(int size);
  void Draw(const Eigen::Vector3f& point, float distance_m, std::int32_t key);
  bool IsHidden(const std::vector<Eigen::Vector3f>& points, std::size_t index) const;
  // The pixel that holds a coordinate of a face, which runs from -1 to 1.
  int PixelAt(float coordinate) const;

  int size_ = 0;    // Pixels along the edge of a face.
  int stride_ = 0;  // Rows are padded, so that four pixels can always be drawn at once.
  float disc_m_ = 0;
  float depth_m_ = 0;
  std::int32_t index_mask_ = 0;
  std::vector<float> coordinates_;  // Of the centre of each row or column.
  std::vector<float> ray_lengths_;  // From the sensor to each pixel of a face.
  // For each pixel the nearest point that covers it: its distance, then its index in the low bits.
  std::vector<std::int32_t> keys_;
  std::vector<float> distances_m_;
  std::vector<std::uint8_t> seen_;
};

}  // namespace spanwise::sim
