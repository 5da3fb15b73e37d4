#include "sim/sensors/occlusion.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

namespace spanwise::sim {
namespace {

using Float4 = float __attribute__((vector_size(16)));
using Int4 = std::int32_t __attribute__((vector_size(16)));

constexpr std::int32_t kNoPoint = std::numeric_limits<std::int32_t>::max();

template <typename Vector, typename Scalar>
Vector LoadFour(const Scalar* from) {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

}  // namespace

void OcclusionBuffer::Resize(int size) {
  if (size == size_) return;
  size_ = size;
  stride_ = size + 3;
  coordinates_.resize(stride_);
  for (int i = 0; i < stride_; ++i) coordinates_[i] = (2.0F * i + 1) / size - 1;
  ray_lengths_.assign(size * stride_, 1e9F);  // No disc covers the padding.
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < size; ++column) {
      ray_lengths_[row * stride_ + column] =
          Eigen::Vector3f(coordinates_[row], coordinates_[column], 1).norm();
    }
  }
}

int OcclusionBuffer::PixelAt(float coordinate) const {
  return static_cast<int>(std::clamp((coordinate + 1) * 0.5F * size_, 0.0F, size_ - 0.5F));
}

void OcclusionBuffer::Draw(const Eigen::Vector3f& point, float distance_m, std::int32_t key) {
  // A unit ray meets the disc if its product with the point is at least this.
  const float square = distance_m * distance_m;
  const float threshold = square / std::sqrt(square + disc_m_ * disc_m_);
  const float reach = point.cwiseAbs().maxCoeff() - 1.42F * disc_m_;
  const float half_pixel = 0.999F / size_;
  const Int4 keys = {key, key, key, key};
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    const float w = face % 2 == 0 ? point[axis] : -point[axis];
    if (w < reach) continue;
    const float u = point[(axis + 1) % 3];
    const float v = point[(axis + 2) % 3];
    int first_column = 0;
    int last_column = size_ - 1;
    int first_row = 0;
    int last_row = size_ - 1;
    if (w > 1.01F * disc_m_) {  // Bounded by the tangents to the ball round the disc.
      const float scale = 1 / (w * w - disc_m_ * disc_m_);
      const float half = disc_m_ * distance_m * scale - half_pixel;
      first_column = PixelAt(u * w * scale - half);
      last_column = PixelAt(u * w * scale + half);
      first_row = PixelAt(v * w * scale - half);
      last_row = PixelAt(v * w * scale + half);
    }
    for (int row = first_row; row <= last_row; ++row) {
      const float row_product = v * coordinates_[row] + w;
      const float* lengths = &ray_lengths_[row * stride_];
      std::int32_t* pixels = &keys_[(face * size_ + row) * stride_];
      for (int column = first_column; column <= last_column; column += 4) {
        const Int4 covered = LoadFour<Float4>(&coordinates_[column]) * u + row_product >=
                             LoadFour<Float4>(lengths + column) * threshold;
        const Int4 old = LoadFour<Int4>(pixels + column);
        const Int4 wins = covered & (keys < old);
        const Int4 merged = (keys & wins) | (old & ~wins);
        std::memcpy(pixels + column, &merged, sizeof merged);
      }
    }
  }
}

// Pixels are coarse, so the nearest points round the point's direction are tried exactly.
bool OcclusionBuffer::IsHidden(const std::vector<Eigen::Vector3f>& points,
                               std::size_t index) const {
  const Eigen::Vector3f& point = points[index];
  const float distance_m = distances_m_[index];
  int axis = 0;
  const float scale = 1 / point.cwiseAbs().maxCoeff(&axis);
  const int face = 2 * axis + (point[axis] < 0 ? 1 : 0);
  const int column = PixelAt(point[(axis + 1) % 3] * scale);
  const int row = PixelAt(point[(axis + 2) % 3] * scale);
  const auto screen_at = [&](int at_row, int at_column) {
    const std::int32_t key = keys_[(face * size_ + at_row) * stride_ + at_column];
    const bool in_front =
        key != kNoPoint && distances_m_[key & index_mask_] < distance_m - depth_m_;
    return in_front ? key & index_mask_ : -1;
  };
  const auto shades = [&](int screen) {
    const float along = points[screen].dot(point);
    const float square = distances_m_[screen] * distances_m_[screen];
    const float threshold = square * distance_m;
    return along > 0 && along * along * (square + disc_m_ * disc_m_) >= threshold * threshold;
  };
  const int own = screen_at(row, column);
  if (own < 0) return false;
  if (shades(own)) return true;
  bool surrounded = true;
  for (int i = std::max(row - 1, 0); i <= std::min(row + 1, size_ - 1); ++i) {
    for (int j = std::max(column - 1, 0); j <= std::min(column + 1, size_ - 1); ++j) {
      const int screen = screen_at(i, j);
      if (screen >= 0 && shades(screen)) return true;
      surrounded = surrounded && screen >= 0;
    }
  }
  return surrounded;
}

void OcclusionBuffer::RemoveHidden(double spacing_m, double range_m,
                                   std::vector<Eigen::Vector3f>& points) {
  // At full range a pixel is about as wide as a disc.
  Resize(static_cast<int>(std::clamp(1.6 * range_m / spacing_m, 32.0, 192.0)));
  disc_m_ = static_cast<float>(kDiscSpacings * spacing_m);
  depth_m_ = static_cast<float>(kSurfaceDepthSpacings * spacing_m);
  std::erase_if(points, [](const Eigen::Vector3f& point) { return point.squaredNorm() < 1e-12F; });
  const int index_bits = static_cast<int>(std::bit_width(points.size()));
  index_mask_ = (1 << index_bits) - 1;
  const auto levels_per_m = static_cast<float>(0.99 * (kNoPoint >> index_bits) / range_m);

  keys_.assign(6 * size_ * stride_, kNoPoint);
  distances_m_.resize(points.size());
  for (std::int32_t i = 0; i < std::ssize(points); ++i) {
    const float distance_m = distances_m_[i] = points[i].norm();
    Draw(points[i], distance_m,
         static_cast<std::int32_t>(distance_m * levels_per_m) << index_bits | i);
  }

  seen_.assign(index_mask_ + 1, 0);  // Empty pixels mark the last entry, which is no point's.
  for (const std::int32_t key : keys_) seen_[key & index_mask_] = 1;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (seen_[i] == 0 && !IsHidden(points, i)) seen_[i] = 1;
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[kept] = points[i];
    kept += seen_[i];
  }
  points.resize(kept);
}

}  // namespace spanwise::sim
