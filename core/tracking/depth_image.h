// A scan as the tracker looks at it: an image of its nearest returns.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/sensing/sweep.h"

namespace spanwise::tracking {

// It has the pixels of the sweep's range image. Points are offsets from the sensor along the
// world's axes. Of a dense scan it takes a few rays for each pixel, and a point of a thinned cloud
// fills all the pixels that it stands for. The sweep must outlive it.
class DepthImage {
 public:
  enum class Kind : std::uint8_t {
    kNothing,
    kFar,    // Beyond the reach.
    kLevel,  // A floor or a ceiling, which would join everything that touches it.
    kSteep,
  };
  // To the next column, the one before, the next row and the one before.
  static constexpr int kSteps = 4;

  DepthImage(const Sweep& sweep, double reach_m);

  int size() const { return static_cast<int>(kinds_.size()); }
  Kind kind(int pixel) const { return kinds_[pixel]; }
  const Vec3f& point(int pixel) const { return points_[pixel]; }
  float range_m(int pixel) const { return ranges_m_[pixel]; }
  // In ascending order.
  const std::vector<int>& steep() const { return steep_; }
  int RowOf(int pixel) const { return pixel >> shift_; }
  int ColumnOf(int pixel) const { return pixel & ((1 << shift_) - 1); }

  // The pixel `count` steps away, or -1 outside the image.
  int Step(int pixel, int step, int count = 1) const {
    const int by = step % 2 == 0 ? count : -count;
    if (step >= 2) {
      const int next = pixel + by * (1 << shift_);
      return next >= 0 && next < size() ? next : -1;
    }
    const int columns = sweep_.grid().columns;
    const int column = ColumnOf(pixel) + by;
    if (column >= 0 && column < columns) return pixel + by;
    if (!sweep_.grid().wraps || count > columns) return -1;
    return pixel + by + (column < 0 ? columns : -columns);
  }
  // As Step(), but over one pixel that no ray fell in.
  int Neighbour(int pixel, int step) const {
    const int next = Step(pixel, step);
    return next >= 0 && kinds_[next] == Kind::kNothing ? Step(pixel, step, 2) : next;
  }
  // Whether two neighbours with returns show one surface.
  bool AreJoined(int pixel, int other) const {
    return std::abs(ranges_m_[pixel] - ranges_m_[other]) <=
           JoinedWithinM(std::min(ranges_m_[pixel], ranges_m_[other]));
  }
  // Whether the field of view ends beside a pixel with a return.
  bool IsAtRim(int pixel) const;
  // The way in the world that each step leads, at a point.
  std::array<Vec3f, kSteps> StepsAt(const Vec3f& point) const;

  // Calls `visit` with each point of the surface that a pixel shows, and whether its ray was a lone
  // one.
  template <class Visit>
  void ForEachPoint(int pixel, const Visit& visit) const {
    const float most_m = ranges_m_[pixel] + JoinedWithinM(ranges_m_[pixel]);
    for (int i = first_[pixel]; i >= 0; i = taken_[i].next) {
      const int ray = taken_[i].ray;
      if (sweep_.ranges_m()[ray] <= most_m) visit(PointOf(ray), sweep_.rays()[ray] == Ray::kThin);
    }
  }

  // The most that a range is expected to be off.
  float NoiseM(float range_m) const;
  // How much of a surface that faces the sensor each point stands for.
  double AreaOfPointM2(double range_m) const;
  // How far apart neighbouring pixels lie, or the points of a thinned cloud.
  float GapM(float range_m) const { return std::max(pixel_rad_ * range_m, thinned_m_); }
  float thinned_m() const { return thinned_m_; }  // 0 unless the cloud is thinned.
  float reach_m() const { return reach_m_; }
  const Vec3& origin() const { return sweep_.scan().position; }

 private:
  struct Taken {
    std::int32_t ray, next;
  };

  Vec3f PointOf(int ray) const {
    const Vec3f& point = sweep_.scan().points[ray];
    return to_world_.col(0) * point.x() + to_world_.col(1) * point.y() +
           to_world_.col(2) * point.z();
  }
  float JoinedWithinM(float range_m) const;
  void Draw();
  // For a thinned cloud. `nearest` has the ray of each pixel, or -1.
  void Spread(std::vector<std::int32_t>& nearest);
  bool IsLevel(int pixel) const;

  const Sweep& sweep_;
  Eigen::Matrix3f to_world_;
  float reach_m_, pixel_rad_, thinned_m_, noise_per_m_;
  int shift_;             // A row has room for 2^shift_ pixels.
  std::uint32_t stride_;  // One of so many rays is taken.
  std::vector<Kind> kinds_;
  std::vector<float> ranges_m_;
  std::vector<Vec3f> points_;
  std::vector<std::int32_t> first_;  // The rays of each pixel, as lists in `taken_`.
  std::vector<Taken> taken_;
  std::vector<int> steep_;
};

}  // namespace spanwise::tracking
