#include "core/tracking/depth_image.h"

#include <bit>

namespace spanwise::tracking {
namespace {

// A range may be off by this much, and a camera's by this much more at a metre.
constexpr float kLeastNoiseM = 0.05F;
constexpr float kCameraNoisePerM = 0.008F;
// Of a dense scan, about this many rays are taken for each pixel.
constexpr int kRaysPerPixel = 4;
// Neighbours show one surface if it slants by no more than the width of this many pixels, and this
// much in all, so that people far off are still told apart.
constexpr float kJoinedPixels = 3;
constexpr float kMostSlantM = 0.25F;
// A surface is level if it rises by less than this share of the way across the line of sight. That
// is measured over this much at least, and over this many pixels.
constexpr float kLevelRise = 0.4F;
constexpr float kLevelOverM = 0.1F;
constexpr int kLeastLevelPixels = 2;
constexpr int kMostLevelPixels = 8;
// In a thinned cloud, it is measured over this many points more.
constexpr float kLevelSpacings = 2;
// A point of a thinned cloud stands for this share of the spacing on each side, up to so many
// pixels.
constexpr float kFilledSpacings = 0.75F;
constexpr int kMostFilledPixels = 12;
// The rim of the field is this many pixels wide. A camera's is wider by a hole in its image.
constexpr float kRimPixels = 1.5F;
constexpr float kHoleRad = 0.03F;

}  // namespace

DepthImage::DepthImage(const Sweep& sweep, double reach_m)
    : sweep_(sweep),
      to_world_(sweep.scan().orientation.normalized().toRotationMatrix().cast<float>()),
      reach_m_(static_cast<float>(std::min(reach_m, sweep.scan().sensor.max_range_m))),
      pixel_rad_(sweep.grid().pixel_rad()),
      thinned_m_(static_cast<float>(sweep.scan().sensor.point_spacing_m)),
      noise_per_m_(sweep.field().is_pyramid() ? kCameraNoisePerM : 0),
      shift_(static_cast<int>(std::bit_width(static_cast<unsigned>(sweep.grid().columns - 1)))),
      stride_(std::max(
          static_cast<int>(sweep.rays().size()) / (kRaysPerPixel * sweep.grid().size()), 1)),
      kinds_(sweep.grid().rows << shift_, Kind::kNothing),
      ranges_m_(kinds_.size(), Sweep::kNoRayM),
      points_(kinds_.size()),
      first_(kinds_.size(), -1) {
  Draw();
  for (int pixel = 0; pixel < size(); ++pixel) {
    if (kinds_[pixel] != Kind::kSteep) continue;
    if (IsLevel(pixel)) {
      kinds_[pixel] = Kind::kLevel;
    } else {
      steep_.push_back(pixel);
    }
  }
}

float DepthImage::NoiseM(float range_m) const {
  return kLeastNoiseM + noise_per_m_ * range_m * range_m;
}

double DepthImage::AreaOfPointM2(double range_m) const {
  if (thinned_m_ > 0) return pixel_rad_ * pixel_rad_ * range_m * range_m;
  return stride_ * range_m * range_m * sweep_.field().solid_angle_sr() / sweep_.ray_count();
}

float DepthImage::JoinedWithinM(float range_m) const {
  return NoiseM(range_m) + std::min(kJoinedPixels * GapM(range_m), kMostSlantM);
}

void DepthImage::Draw() {
  const auto count = static_cast<std::uint32_t>(sweep_.rays().size());
  const std::uint32_t stride = stride_;
  const Sweep::PixelFinder finder(sweep_);
  std::vector<std::int32_t> nearest(kinds_.size(), -1);
  taken_.reserve(count / stride);
  for (std::uint32_t run = 0; run < count / stride; ++run) {
    // A scattered one of each run, as a fixed one could fall in step with the sensor's rows.
    const auto ray = static_cast<int>(run * stride + (((run * 0x9E3779B1U) >> 16) * stride >> 16));
    if (sweep_.rays()[ray] < Ray::kThin) continue;
    const auto [row, column] = finder.Of(ray);
    if (row >= sweep_.grid().rows) continue;
    const int pixel = row << shift_ | column;
    const float range_m = sweep_.ranges_m()[ray];
    const bool is_nearer = range_m < ranges_m_[pixel];
    nearest[pixel] = is_nearer ? ray : nearest[pixel];
    ranges_m_[pixel] = is_nearer ? range_m : ranges_m_[pixel];
    if (range_m > reach_m_) continue;
    taken_.push_back({ray, first_[pixel]});
    first_[pixel] = static_cast<std::int32_t>(taken_.size()) - 1;
  }
  if (thinned_m_ > 0) Spread(nearest);
  for (int pixel = 0; pixel < size(); ++pixel) {
    if (nearest[pixel] < 0) continue;
    kinds_[pixel] = ranges_m_[pixel] > reach_m_ ? Kind::kFar : Kind::kSteep;
    points_[pixel] = PointOf(nearest[pixel]);
  }
}

// A point fills the pixels round it that have none, or that see through a gap in its surface.
void DepthImage::Spread(std::vector<std::int32_t>& nearest) {
  const std::vector<std::int32_t> own = nearest;
  for (int pixel = 0; pixel < size(); ++pixel) {
    if (own[pixel] < 0) continue;
    const float range_m = sweep_.ranges_m()[own[pixel]];
    if (range_m > reach_m_) continue;
    const float behind_m = range_m + JoinedWithinM(range_m);
    const int count = static_cast<int>(std::min<float>(
        kFilledSpacings * thinned_m_ / (pixel_rad_ * range_m) + 0.5F, kMostFilledPixels));
    for (int rows = -count; rows <= count; ++rows) {
      const int middle = Step(pixel, rows < 0 ? 3 : 2, std::abs(rows));
      for (int columns = -count; columns <= count && middle >= 0; ++columns) {
        const int other = Step(middle, columns < 0 ? 1 : 0, std::abs(columns));
        if (other < 0 || ranges_m_[other] <= behind_m) continue;
        nearest[other] = own[pixel];
        ranges_m_[other] = range_m;
      }
    }
  }
  for (int pixel = 0; pixel < size(); ++pixel) {
    if (nearest[pixel] == own[pixel]) continue;
    taken_.push_back({nearest[pixel], -1});
    first_[pixel] = static_cast<std::int32_t>(taken_.size()) - 1;
  }
}

// Along each axis of the image the side that rises less counts, so that the floor is level right up
// to someone's feet.
bool DepthImage::IsLevel(int pixel) const {
  const float range_m = ranges_m_[pixel];
  const float height_m = points_[pixel].z();
  const float pixel_m = pixel_rad_ * range_m;
  const float over_m = kLevelOverM + 2 * noise_per_m_ * range_m * std::abs(height_m);
  const int count =
      std::max(static_cast<int>(std::min<float>(over_m / pixel_m + 1, kMostLevelPixels)),
               kLeastLevelPixels) +
      static_cast<int>(
          std::min<float>(kLevelSpacings * thinned_m_ / pixel_m, 3 * kMostFilledPixels));
  const float most_m = kLevelRise * static_cast<float>(count) * pixel_m;
  const auto stays_level = [&](int step) {
    const int other = Step(pixel, step, count);
    return other >= 0 && kinds_[other] != Kind::kNothing &&
           std::abs(points_[other].z() - height_m) < most_m;
  };
  return (stays_level(3) || stays_level(2)) && (stays_level(0) || stays_level(1));
}

bool DepthImage::IsAtRim(int pixel) const {
  return sweep_.field().Depth(to_world_.transpose() * points_[pixel]) <
         kRimPixels * GapM(ranges_m_[pixel]) +
             (sweep_.field().is_pyramid() ? kHoleRad * ranges_m_[pixel] : 0);
}

std::array<Vec3f, DepthImage::kSteps> DepthImage::StepsAt(const Vec3f& point) const {
  const Vec3f left = to_world_.col(2).cross(point).normalized();
  const Vec3f up = point.cross(left).normalized();
  return {left, -left, up, -up};
}

}  // namespace spanwise::tracking
