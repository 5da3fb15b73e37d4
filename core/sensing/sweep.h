// A scan with its rays sorted by direction and by what they hit.
#pragma once

#include <cstdint>
#include <vector>

#include "core/sensing/polar_grid.h"
#include "spanwise/scan.h"

namespace spanwise {

enum class Ray : std::uint8_t {
  kMissing,  // It gave no return, and has no direction.
  kOwn,      // It hit the vehicle itself, or something under the least range.
  kLone,     // No ray beside it hit the same thing. It is dust until it proves to be kThin.
  kThin,
  kSurface,
  kClear,   // It went beyond the range.
  kMoving,  // It hit a mover, which hides what is behind it but is no part of the static map.
};

// The scan must be valid, and outlive the sweep.
class Sweep {
 public:
  // No ray has this range.
  static constexpr float kNoRayM = 1e30F;

  // What lies wholly inside `body`, which is in the sensor's frame, is taken for the vehicle.
  Sweep(const Scan& scan, const Ball& body);

  const Scan& scan() const { return scan_; }
  const Field& field() const { return field_; }
  // One of each for each point.
  const std::vector<Ray>& rays() const { return rays_; }
  const std::vector<float>& ranges_m() const { return ranges_m_; }

  // The rays that were kLone at first, but for a camera's mixed pixels, which stay so.
  struct Lone {
    int ray = 0;
    int agreeing = 0;  // How many of the eight pixels round it have about its range.
  };
  const std::vector<Lone>& lone() const { return lone_; }
  // How many rays those eight pixels hold, and by how much a range may differ and still agree.
  double RaysAround() const;
  float AgreeingWithinM(float range_m) const;
  void MarkThin(int ray) { rays_[ray] = Ray::kThin; }
  void MarkMoving(int ray) { rays_[ray] = Ray::kMoving; }

  // Known obstacles, in the sensor's frame, that are too near to return a ray. A silent direction
  // within `size_m` of one then counts as hidden.
  void NoteTooNear(std::vector<Vec3f> points, double size_m) {
    too_near_ = std::move(points);
    too_near_size_m_ = static_cast<float>(size_m);
  }

  // The widest angle between neighbouring rays: as stated, or else as their number suggests.
  double spacing_rad() const { return spacing_rad_; }
  // How many rays the sensor sends, with or without a return.
  double ray_count() const { return ray_count_; }
  int own_count() const { return own_count_; }
  int return_count() const { return return_count_; }  // The kOwn are not among them.
  // Those of them that are barely beyond the least range.
  int close_count() const { return close_count_; }
  // Those of them in the far half of the range, or beyond it.
  int far_count() const { return far_count_; }

  // The range image, on a grid that is coarse enough to keep. A pixel has the least range of its
  // rays that are kThin, kSurface or kClear. A lone ray counts too where the rays are so far apart
  // that it may be of something large. Failing those it has 0 if it had any ray, else kNoRayM.
  const PolarGrid& grid() const { return grid_; }
  std::vector<float> LeastRanges() const;

  // Finds the row and the column of a ray in that grid. The row is past the last for a ray that is
  // outside it. The sweep must outlive it.
  class PixelFinder {
   public:
    explicit PixelFinder(const Sweep& sweep);
    std::pair<int, int> Of(int ray) const {
      const std::uint32_t pixel = pixels_[ray];
      const auto row = static_cast<std::uint32_t>(pixel * per_stride_ >> kShift);
      return {rows_[row], columns_[pixel - row * stride_]};
    }

   private:
    // A product and this shift divide exactly, for any image that fits in memory.
    static constexpr int kShift = 40;

    const std::int32_t* pixels_;
    std::uint32_t stride_;
    std::uint64_t per_stride_;
    std::vector<int> rows_, columns_;  // For those of the fine image.
  };

  // Whether a ray with a return passed within `within_m` of a point in the sensor's frame.
  bool Pierces(const Vec3f& point, float within_m) const;

 private:
  // The fine image has about a ray in each pixel, and a border of one pixel all round.
  int stride() const { return fine_.columns + 2; }
  int outside() const { return stride() * (fine_.rows + 2); }
  std::array<int, 8> Neighbours() const;

  void Project(const Ball& body);
  std::vector<float> DrawFine() const;
  void KeepWhatReachesOut(const std::vector<float>& least_m);
  void FindLone(const std::vector<float>& least_m);

  const Scan& scan_;
  Field field_;
  double spacing_rad_;
  double ray_count_;
  int refinement_;
  PolarGrid grid_;
  PolarGrid fine_;
  std::vector<Ray> rays_;
  std::vector<float> ranges_m_;
  std::vector<std::int32_t> pixels_;  // In the fine image, or outside().
  std::vector<Lone> lone_;
  std::vector<Vec3f> too_near_;
  float too_near_size_m_ = 0;
  int own_count_ = 0;
  int return_count_ = 0;
  int close_count_ = 0;
  int far_count_ = 0;
  // The rays in each fine pixel, as lists. Made when first needed.
  mutable std::vector<std::int32_t> first_ray_, next_ray_;
};

}  // namespace spanwise
