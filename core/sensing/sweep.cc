#include "core/sensing/sweep.h"

#include "core/base/vectorised.h"
#include "core/voxels/grid_index.h"

namespace spanwise {
namespace {

// A kept image has no smaller pixels than this, and no more of them.
constexpr double kKeptPixelRad = 0.014;
constexpr double kMostKeptPixels = 30'000;
// The widest gap between rays is taken to be this many times the mean, where it is not stated. It
// is trusted only so far, or a few returns would seem to cover a whole field.
constexpr double kWidestGap = 1.5;
constexpr double kMostGuessedSpacingRad = 0.04;

// Two neighbouring rays hit one surface if their ranges differ by no more than the noise, and the
// width of this many pixels, which allows for a slant.
constexpr float kRangeNoiseM = 0.04F;
constexpr float kSlantPixels = 2;
// A camera's noise grows with the square of the range, as stereo's does.
constexpr float kStereoNoisePerM = 0.01F;
// A ray that agrees with fewer of the eight pixels round it is lone.
constexpr int kLeastAgreeing = 3;
// Dust and rain return no rays from further off, where the ground's rays lie far apart.
constexpr float kFurthestDustM = 12;
// From this range on, a return that lies between those above and below it is of a grazed surface,
// if they differ from it by no more than this ratio.
constexpr float kGrazedFromM = 6;
constexpr float kGrazedRatio = 1.5F;
// Between rays that are further apart than this, there is room for something large.
constexpr double kLargeGapM = 0.2;
// A scan of which more than this share is lone is sparse, and not dusty.
constexpr double kMostLoneShare = 0.2;
// So is one with more than this many, which would take too long to sift.
constexpr double kMostLone = 30'000;
// A return is close if it is within this many times the least range.
constexpr float kCloseRanges = 1.3F;

float NoisePerM(const Field& field) { return field.is_pyramid() ? kStereoNoisePerM : 0; }

double SpacingOf(const Scan& scan, const Field& field) {
  if (scan.sensor.ray_spacing_rad > 0) return scan.sensor.ray_spacing_rad;
  const double mean_rad =
      std::sqrt(field.solid_angle_sr() / std::max<double>(std::ssize(scan.points), 1));
  return std::min(kWidestGap * mean_rad, kMostGuessedSpacingRad);
}

// How many fine pixels make the edge of a kept one, and how large the kept ones are.
struct PixelSizes {
  PixelSizes(const Scan& scan, const Field& field, double spacing_rad) {
    const double area = 2.0 * field.side_rad() * (field.above_rad() + field.below_rad());
    kept_rad = std::max(kKeptPixelRad, std::sqrt(area / kMostKeptPixels));
    if (scan.sensor.point_spacing_m > 0) return;
    // A stated spacing that the points do not bear out must not make the image huge.
    const double fine_rad =
        std::max(spacing_rad, std::sqrt(area / (4 * std::max<double>(std::ssize(scan.points), 1))));
    if (spacing_rad >= kept_rad) kept_rad = spacing_rad;
    if (fine_rad >= kept_rad) return;
    refinement = static_cast<int>(std::ceil(kept_rad / fine_rad));
    kept_rad = refinement * fine_rad;
  }

  int refinement = 1;
  double kept_rad;
};

// For a thinned cloud: lowers each pixel whose centre lies behind a disc round one of its points.
class DiscShader {
 public:
  DiscShader(const PolarGrid& grid, std::vector<float>& least_m) : grid_(grid), least_m_(least_m) {
    for (int row = 0; row < grid.rows; ++row)
      rows_.emplace_back(std::cos(grid.ElevationOf(row)), std::sin(grid.ElevationOf(row)));
  }

  void Shade(const Vec3f& point, float range_m, float disc_m) {
    constexpr float kWidestTangent = 0.45F;
    const float tangent = std::min(disc_m / range_m, kWidestTangent);
    const float cos_disc = 1 / std::sqrt(1 + tangent * tangent);
    const float level = point.head<2>().norm() / range_m;
    const float rise = point.z() / range_m;
    const float column = grid_.ColumnOf(point);
    const float middle = grid_.RowOf(point);
    const int last_row = grid_.ClampRow(middle + tangent * grid_.rows_per_rad - 0.5F);
    for (int row = grid_.ClampRow(middle - tangent * grid_.rows_per_rad + 0.5F); row <= last_row;
         ++row) {
      // The spherical law of cosines gives how far the disc reaches along the row.
      const float cosine = (cos_disc - rise * rows_[row].y()) / (level * rows_[row].x() + 1e-9F);
      if (cosine >= 1) continue;
      const float reach = QuickAtan2(std::sqrt(std::max(1 - cosine * cosine, 0.0F)), cosine) *
                          grid_.columns_per_rad;
      Lower(row, FloorToInt(column - reach + 0.5F), FloorToInt(column + reach - 0.5F), range_m);
    }
  }

 private:
  void Lower(int row, int first, int last, float range_m) {
    const int columns = grid_.columns;
    float* line = &least_m_[row * columns];
    const auto lower = [&](int from, int to) {
      for (int i = std::max(from, 0); i <= std::min(to, columns - 1); ++i)
        line[i] = line[i] < range_m ? line[i] : range_m;
    };
    lower(first, last);
    if (grid_.wraps && first < 0) lower(first + columns, columns);
    if (grid_.wraps && last >= columns) lower(0, last - columns);
  }

  const PolarGrid& grid_;
  std::vector<float>& least_m_;
  std::vector<Eigen::Vector2f> rows_;  // The cosine and the sine of each elevation.
};

}  // namespace

Sweep::Sweep(const Scan& scan, const Ball& body)
    : scan_(scan),
      field_(scan.sensor),
      spacing_rad_(SpacingOf(scan, field_)),
      ray_count_(std::max<double>(std::ssize(scan.points),
                                  scan.sensor.ray_spacing_rad > 0
                                      ? field_.solid_angle_sr() / (spacing_rad_ * spacing_rad_)
                                      : 1)),
      refinement_(PixelSizes(scan, field_, spacing_rad_).refinement),
      grid_(field_, PixelSizes(scan, field_, spacing_rad_).kept_rad),
      fine_(grid_.Refined(refinement_)),
      rays_(scan.points.size()),
      ranges_m_(scan.points.size()),
      pixels_(scan.points.size()) {
  Project(body);
  const bool is_thinned = scan.sensor.point_spacing_m > 0;
  if (is_thinned && own_count_ == 0) return;
  const std::vector<float> least_m = DrawFine();
  if (own_count_ > 0) KeepWhatReachesOut(least_m);
  if (!is_thinned) FindLone(least_m);
}

std::array<int, 8> Sweep::Neighbours() const {
  const int up = stride();
  return {-up - 1, -up, -up + 1, -1, 1, up - 1, up, up + 1};
}

void Sweep::Project(const Ball& body) {
  const int count = static_cast<int>(rays_.size());
  if (count == 0) return;
  Vectorised([&, grid = fine_, row_stride = stride(), nowhere = outside(),
              centre = body.centre.cast<float>().eval(),
              body_m2 = static_cast<float>(body.radius_m * body.radius_m),
              min_m = static_cast<float>(scan_.sensor.min_range_m),
              max_m = static_cast<float>(scan_.sensor.max_range_m)] {
    const float* __restrict xyz = scan_.points.front().data();
    Ray* __restrict rays = rays_.data();
    float* __restrict ranges_m = ranges_m_.data();
    std::int32_t* __restrict pixels = pixels_.data();
    const PolarGrid image = grid;
    const float cx = centre.x(), cy = centre.y(), cz = centre.z();
    const float own_m2 = body_m2, least_m = min_m, most_m = max_m;
    const int size = count, across = row_stride, none = nowhere;
    int own = 0, returns = 0, close = 0, far = 0;
    for (int i = 0; i < size; ++i) {
      const float raw_x = xyz[3 * i], raw_y = xyz[3 * i + 1], raw_z = xyz[3 * i + 2];
      const float squared = raw_x * raw_x + raw_y * raw_y + raw_z * raw_z;
      const bool valid = (squared > 1e-12F) & (squared < 1e30F);
      const float x = valid ? raw_x : 1, y = valid ? raw_y : 0, z = valid ? raw_z : 0;
      const float range_m = std::sqrt(valid ? squared : 0);
      const float column = image.ColumnAt(QuickAtan2(y, x));
      const float row = image.RowAt(QuickAtan2(z, std::sqrt(x * x + y * y)));
      const bool in_image = valid & (column > -1) & (row > -1) &
                            (column < static_cast<float>(image.columns + 1)) &
                            (row < static_cast<float>(image.rows + 1));
      const int pixel = (image.ClampRow(row) + 1) * across + image.ClampColumn(column) + 1;
      const float from_centre_m2 = (x - cx) * (x - cx) + (y - cy) * (y - cy) + (z - cz) * (z - cz);
      const bool is_own = valid & ((range_m < least_m) | (from_centre_m2 < own_m2));
      int kind = range_m > most_m ? static_cast<int>(Ray::kClear) : static_cast<int>(Ray::kSurface);
      kind = is_own ? static_cast<int>(Ray::kOwn) : kind;
      rays[i] = static_cast<Ray>(valid ? kind : static_cast<int>(Ray::kMissing));
      ranges_m[i] = range_m;
      pixels[i] = in_image ? pixel : none;
      own += is_own;
      returns += valid & !is_own;
      close += valid & (range_m >= least_m) & (range_m < kCloseRanges * least_m);
      far += !is_own & (2 * range_m > most_m);
    }
    own_count_ = own;
    return_count_ = returns;
    close_count_ = close;
    far_count_ = far;
  });
}

std::vector<float> Sweep::DrawFine() const {
  std::vector<float> least_m(outside() + 1, kNoRayM);
  for (std::size_t i = 0; i < pixels_.size(); ++i)
    least_m[pixels_[i]] = std::min(least_m[pixels_[i]], ranges_m_[i]);
  for (int row = 1; fine_.wraps && row <= fine_.rows; ++row) {
    float* line = &least_m[row * stride()];
    line[0] = line[fine_.columns];
    line[fine_.columns + 1] = line[1];
  }
  return least_m;
}

// A wall that reaches into the body is no part of it, as it goes on outside.
void Sweep::KeepWhatReachesOut(const std::vector<float>& least_m) {
  // Ranges this near are of one thing if they differ by this share, and the noise.
  constexpr float kJoinedShare = 0.15F;
  enum : std::uint8_t { kOutside, kInside, kReachesOut };
  std::vector<std::uint8_t> marks(least_m.size(), kOutside);
  std::vector<int> inside;
  for (std::size_t i = 0; i < rays_.size(); ++i) {
    if (rays_[i] != Ray::kOwn) continue;
    inside.push_back(static_cast<int>(i));
    marks[pixels_[i]] = kInside;
  }
  for (int row = 1; fine_.wraps && row <= fine_.rows; ++row) {
    marks[row * stride()] = marks[row * stride() + fine_.columns];
    marks[row * stride() + fine_.columns + 1] = marks[row * stride() + 1];
  }
  const auto joined = [&](int pixel, int other) {
    return std::abs(least_m[other] - least_m[pixel]) <=
           kRangeNoiseM + kJoinedShare * least_m[pixel];
  };
  std::vector<int> front;
  for (const int ray : inside) {
    const int pixel = pixels_[ray];
    if (pixel == outside() || marks[pixel] != kInside) continue;
    const auto leads_out = [&](int step) {
      return marks[pixel + step] == kOutside && joined(pixel, pixel + step);
    };
    if (std::ranges::count_if(Neighbours(), leads_out) < 2) continue;
    marks[pixel] = kReachesOut;
    front.push_back(pixel);
  }
  while (!front.empty()) {
    const int pixel = front.back();
    front.pop_back();
    for (const int step : Neighbours()) {
      const int next = pixel + step;
      const int column = next % stride();
      if (marks[next] != kInside || column == 0 || column > fine_.columns || !joined(pixel, next))
        continue;
      marks[next] = kReachesOut;
      front.push_back(next);
    }
  }
  // A thinned cloud is too sparse for that, but its gaps are known.
  const double gap_m = 2 * scan_.sensor.point_spacing_m;
  float reach_m = 0;
  for (const int ray : inside) reach_m = std::max(reach_m, ranges_m_[ray]);
  bool cloud_goes_on = false;
  for (std::size_t i = 0; gap_m > 0 && i < rays_.size() && !cloud_goes_on; ++i) {
    cloud_goes_on = rays_[i] == Ray::kSurface && ranges_m_[i] <= reach_m + gap_m &&
                    std::ranges::any_of(inside, [&, point = scan_.points[i]](int ray) {
                      return (scan_.points[ray] - point).norm() <= gap_m;
                    });
  }
  for (const int ray : inside) {
    if (!(cloud_goes_on || marks[pixels_[ray]] == kReachesOut) ||
        ranges_m_[ray] < scan_.sensor.min_range_m)
      continue;
    rays_[ray] = Ray::kSurface;
    --own_count_;
    ++return_count_;
  }
}

double Sweep::RaysAround() const { return 8 * ray_count_ / fine_.size(); }

float Sweep::AgreeingWithinM(float range_m) const {
  return kRangeNoiseM + (kSlantPixels * fine_.pixel_rad() + NoisePerM(field_) * range_m) * range_m;
}

void Sweep::FindLone(const std::vector<float>& least_m) {
  const float slant = kSlantPixels * fine_.pixel_rad();
  const float noise_per_m = NoisePerM(field_);
  // A ray is of a surface if it is no further than this, which is 0 in a pixel with a lone one.
  std::vector<float> surface_m(least_m.size(), 0);
  Vectorised([&, steps = Neighbours(), end = outside() - stride() - 1, begin = stride() + 1] {
    const float* __restrict least = least_m.data();
    float* __restrict surface = surface_m.data();
    const std::array<int, 8> around = steps;
    const float share = slant, per_m = noise_per_m;
    for (int pixel = begin, last = end; pixel < last; ++pixel) {
      const float range_m = least[pixel];
      const float within_m =
          kRangeNoiseM + (share + per_m * (range_m < kFurthestDustM ? range_m : 0)) * range_m;
      int agreeing = 0;
#pragma GCC unroll 8
      for (int k = 0; k < 8; ++k)
        agreeing += std::abs(least[pixel + around[k]] - range_m) <= within_m;
      surface[pixel] = agreeing >= kLeastAgreeing ? range_m + within_m : 0;
    }
  });
  surface_m[outside()] = kNoRayM;

  const auto is_grazed = [&](float range_m, int pixel) {
    const auto [near_m, far_m] = std::minmax(least_m[pixel - stride()], least_m[pixel + stride()]);
    return !field_.is_pyramid() && range_m > kGrazedFromM && near_m <= range_m &&
           range_m <= kGrazedRatio * near_m && range_m <= far_m;
  };
  const std::array<int, 8> steps = Neighbours();
  for (std::size_t i = 0; i < rays_.size(); ++i) {
    const float range_m = ranges_m_[i];
    const int pixel = pixels_[i];
    if (range_m <= surface_m[pixel] || rays_[i] != Ray::kSurface || range_m > kFurthestDustM ||
        is_grazed(range_m, pixel))
      continue;
    const float within_m = AgreeingWithinM(range_m);
    const auto agreeing = std::ranges::count_if(
        steps, [&](int step) { return std::abs(least_m[pixel + step] - range_m) <= within_m; });
    if (agreeing >= kLeastAgreeing) continue;
    // At an edge, a camera mixes the two depths. A wire has the further one on both its sides.
    const auto is_mixed = [&](int step) {
      return surface_m[pixel - step] > 0 && surface_m[pixel - step] < range_m &&
             surface_m[pixel + step] > 0 && least_m[pixel + step] > range_m + within_m &&
             least_m[pixel + step] < kNoRayM;
    };
    if (field_.is_pyramid() && std::ranges::any_of(steps, is_mixed)) {
      rays_[i] = Ray::kLone;
    } else {
      lone_.push_back({static_cast<int>(i), static_cast<int>(agreeing)});
    }
  }
  const bool is_sparse =
      static_cast<double>(lone_.size()) > std::min(kMostLoneShare * ray_count_, kMostLone);
  for (const Lone& one : lone_) rays_[one.ray] = is_sparse ? Ray::kThin : Ray::kLone;
  if (is_sparse) lone_.clear();
}

std::vector<float> Sweep::LeastRanges() const {
  // This stands for 0 until the end, so that any ray that counts is less.
  constexpr float kHiddenM = kNoRayM / 2;
  std::vector<float> fine_m(outside() + 1, kNoRayM);
  for (std::size_t i = 0; i < pixels_.size(); ++i) {
    fine_m[pixels_[i]] =
        std::min(fine_m[pixels_[i]], rays_[i] >= Ray::kThin ? ranges_m_[i] : kHiddenM);
  }
  for (const Lone& one : lone_) {
    const float range_m = ranges_m_[one.ray];
    if (range_m * spacing_rad_ > kLargeGapM)
      fine_m[pixels_[one.ray]] = std::min(fine_m[pixels_[one.ray]], range_m);
  }
  std::vector<float> least_m(grid_.size());
  for (int row = 0; row < grid_.rows; ++row) {
    float* line = &fine_m[(row * refinement_ + 1) * stride() + 1];
    for (int k = 1; k < refinement_; ++k) {
      Eigen::Map<Eigen::ArrayXf> first(line, fine_.columns);
      first = first.min(Eigen::Map<const Eigen::ArrayXf>(line + k * stride(), fine_.columns));
    }
    for (int column = 0; column < grid_.columns; ++column, line += refinement_)
      least_m[row * grid_.columns + column] = *std::min_element(line, line + refinement_);
  }
  if (scan_.sensor.point_spacing_m > 0) {
    // Just over half the diagonal of a square grid, so that a surface has no holes.
    const auto disc_m = static_cast<float>(0.75 * scan_.sensor.point_spacing_m);
    DiscShader shader(grid_, least_m);
    for (std::size_t i = 0; i < rays_.size(); ++i) {
      if (rays_[i] >= Ray::kThin) shader.Shade(scan_.points[i], ranges_m_[i], disc_m);
    }
  }
  if (!too_near_.empty()) {
    std::vector<float> near_m(least_m.size(), kNoRayM);
    DiscShader shader(grid_, near_m);
    for (const Vec3f& point : too_near_) {
      if (const float range_m = point.norm(); range_m > 0)
        shader.Shade(point, range_m, too_near_size_m_);
    }
    for (std::size_t i = 0; i < least_m.size(); ++i) {
      if (near_m[i] < kNoRayM) least_m[i] = std::min(least_m[i], kHiddenM);
    }
  }
  std::ranges::replace(least_m, kHiddenM, 0.0F);
  return least_m;
}

Sweep::PixelFinder::PixelFinder(const Sweep& sweep)
    : pixels_(sweep.pixels_.data()),
      stride_(sweep.stride()),
      per_stride_((std::uint64_t{1} << kShift) / stride_ + 1),
      rows_(sweep.fine_.rows + 3, sweep.grid_.rows),
      columns_(stride_, 0) {
  for (int row = 0; row < sweep.fine_.rows; ++row) rows_[row + 1] = row / sweep.refinement_;
  for (int i = 0; i < sweep.fine_.columns; ++i) columns_[i + 1] = i / sweep.refinement_;
}

bool Sweep::Pierces(const Vec3f& point, float within_m) const {
  if (first_ray_.empty()) {
    first_ray_.assign(outside() + 1, -1);
    next_ray_.resize(pixels_.size());
    for (std::int32_t i = 0; i < std::ssize(pixels_); ++i)
      next_ray_[i] = std::exchange(first_ray_[pixels_[i]], i);
  }
  const int pixel = (fine_.ClampRow(fine_.RowOf(point)) + 1) * stride() +
                    fine_.ClampColumn(fine_.ColumnOf(point)) + 1;
  for (int i = first_ray_[pixel]; i >= 0; i = next_ray_[i]) {
    if (rays_[i] >= Ray::kSurface && point.cross(scan_.points[i]).norm() <= within_m * ranges_m_[i])
      return true;
  }
  return false;
}

}  // namespace spanwise
