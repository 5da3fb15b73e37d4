#include "core/map/view.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

constexpr float kNoRay = 1e30F;
constexpr float kHalfSide = kFaceSide / 2.0F;

float PixelCentre(int pixel) { return (static_cast<float>(pixel) + 0.5F) / kHalfSide - 1; }

int PixelOf(float tangent) {
  return static_cast<int>(std::clamp((tangent + 1) * kHalfSide, 0.0F, kFaceSide - 1.0F));
}

// How far the field reaches above level, or below it if `sign` is -1.
Eigen::Vector2f Reach(const SensorModel& sensor, int sign) {
  const double angle_rad = std::min(sensor.vertical_fov_rad / 2 + sign * sensor.vertical_centre_rad,
                                    std::numbers::pi / 2);
  return {std::cos(angle_rad), std::sin(angle_rad)};
}

// Lowers each pixel whose centre lies behind a disc round `point`.
void Shade(const Vec3f& point, float range_m, float disc_m, std::vector<float>& least_m) {
  const float tan_half = std::min(disc_m / range_m, 0.45F);
  const float cos_squared = 1 / (1 + tan_half * tan_half);
  const Vec3f direction = point / range_m;
  for (int axis = 0; axis < 3; ++axis) {
    const float major = std::abs(direction[axis]);
    // No direction on a face is further from its axis than the cube's corner is.
    if (major < 0.577F - tan_half) continue;
    const float across = direction[(axis + 1) % 3];
    const float along = direction[(axis + 2) % 3];
    const float reach =
        std::min(tan_half * std::numbers::sqrt3_v<float>, 2 * tan_half / major) / major;
    float* face = &least_m[(2 * axis + (direction[axis] < 0)) * kFaceBins];
    const int last_row = PixelOf(along / major + reach);
    const int last_column = PixelOf(across / major + reach);
    for (int row = PixelOf(along / major - reach); row <= last_row; ++row) {
      const float v = PixelCentre(row);
      for (int column = PixelOf(across / major - reach); column <= last_column; ++column) {
        const float u = PixelCentre(column);
        const float dot = major + u * across + v * along;
        float& least = face[row * kFaceSide + column];
        least = dot * dot >= cos_squared * (1 + u * u + v * v) ? std::min(least, range_m) : least;
      }
    }
  }
}

// The pixel at a row and column that may lie beyond the face's edge.
int BinBeyond(int face, int row, int column) {
  if (row >= 0 && row < kFaceSide && column >= 0 && column < kFaceSide) {
    return face * kFaceBins + row * kFaceSide + column;
  }
  Vec3f direction;
  direction[face / 2] = face % 2 == 0 ? 1 : -1;
  direction[(face / 2 + 1) % 3] = PixelCentre(column);
  direction[(face / 2 + 2) % 3] = PixelCentre(row);
  return BinOf(direction.x(), direction.y(), direction.z());
}

// Gives a pixel that no ray fell in the nearer range of two rays on either side of it.
void FillGaps(int max_gap, int row_step, int column_step, const std::array<bool, 6>& has_rays,
              std::vector<float>& least_m) {
  std::vector<std::pair<int, float>> filled;
  for (int bin = 0; bin < kViewBins; ++bin) {
    if (least_m[bin] != kNoRay || !has_rays[bin / kFaceBins]) continue;
    const auto beside = [&](int sign) {
      float range_m = kNoRay;
      for (int step = sign; std::abs(step) <= max_gap && range_m == kNoRay; step += sign) {
        range_m = least_m[BinBeyond(bin / kFaceBins, bin % kFaceBins / kFaceSide + step * row_step,
                                    bin % kFaceSide + step * column_step)];
      }
      return range_m;
    };
    const float before_m = beside(-1);
    const float after_m = before_m == kNoRay ? kNoRay : beside(1);
    if (after_m != kNoRay) filled.emplace_back(bin, std::min(before_m, after_m));
  }
  for (const auto& [bin, range_m] : filled) least_m[bin] = range_m;
}

std::vector<float> LeastRanges(const Scan& scan, const ScanRays& rays) {
  std::vector<float> least_m(kViewBins + 1, kNoRay);
  for (std::size_t i = 0; i < rays.bins.size(); ++i) {
    least_m[rays.bins[i]] = std::min(least_m[rays.bins[i]], rays.ranges_m[i]);
  }
  if (scan.sensor.point_spacing_m > 0) {
    // Just over half the diagonal of a square grid, so that a surface has no holes.
    const auto disc_m = static_cast<float>(0.75 * scan.sensor.point_spacing_m);
    for (std::size_t i = 0; i < rays.bins.size(); ++i) {
      if (rays.ranges_m[i] > 0) Shade(scan.points[i], rays.ranges_m[i], disc_m, least_m);
    }
    return least_m;
  }
  std::array<bool, 6> has_rays = {};
  for (int bin = 0; bin < kViewBins; ++bin) has_rays[bin / kFaceBins] |= least_m[bin] != kNoRay;
  // A pixel is narrowest at a face's edge, where it spans 1 / kFaceSide radians. An unstated
  // spacing is trusted only so far, or a few returns would seem to cover a whole field.
  const double spacing_rad =
      scan.sensor.ray_spacing_rad > 0 ? rays.spacing_rad : std::min(2 * rays.spacing_rad, 0.05);
  const int max_gap = static_cast<int>(1.3 * spacing_rad * kFaceSide);
  if (max_gap == 0) return least_m;
  FillGaps(max_gap, 0, 1, has_rays, least_m);
  FillGaps(max_gap, 1, 0, has_rays, least_m);
  FillGaps(max_gap, 0, 1, has_rays, least_m);
  return least_m;
}

}  // namespace

ScanRays::ScanRays(const Scan& scan) : bins(scan.points.size()), ranges_m(scan.points.size()) {
  const std::size_t count = scan.points.size();
  int returns = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const float x = scan.points[i].x();
    const float y = scan.points[i].y();
    const float z = scan.points[i].z();
    const float squared = x * x + y * y + z * z;
    const bool valid = (squared > 1e-12F) & (squared < 1e30F);
    const int bin = BinOf(valid ? x : 1, valid ? y : 0, valid ? z : 0);
    bins[i] = valid ? bin : kViewBins;
    ranges_m[i] = std::sqrt(valid ? squared : 0);
    returns += valid;
  }
  const SensorModel& sensor = scan.sensor;
  const double solid_angle = sensor.horizontal_fov_rad * 2 * std::sin(sensor.vertical_fov_rad / 2) *
                             std::cos(sensor.vertical_centre_rad);
  spacing_rad = sensor.ray_spacing_rad > 0 ? sensor.ray_spacing_rad
                                           : std::sqrt(solid_angle / std::max(returns, 1));
}

View::View(const Scan& scan, const ScanRays& rays)
    : position_(scan.position),
      to_sensor_(scan.orientation.normalized().toRotationMatrix().transpose().cast<float>()),
      sensor_(scan.sensor),
      reach_m_(sensor_.max_range_m),
      cos_half_horizontal_(std::cos(std::min(sensor_.horizontal_fov_rad / 2, std::numbers::pi))),
      above_(Reach(sensor_, 1)),
      below_(Reach(sensor_, -1)),
      metres_per_step_(sensor_.max_range_m / 65535) {
  const std::vector<float> least_m = LeastRanges(scan, rays);
  const auto min_range_m = static_cast<float>(sensor_.min_range_m);
  const float silent_steps = sensor_.silence_is_free ? 65535 : 0;
  for (int face = 0; face < 6; ++face) {
    std::vector<std::uint16_t> steps(kFaceBins);
    std::uint16_t any = 0;
    for (int i = 0; i < kFaceBins; ++i) {
      const float range_m = least_m[face * kFaceBins + i];
      // What returns from under the least range, such as the vehicle's own arm, still hides all.
      const float seen = range_m < min_range_m ? 0 : std::min(range_m / metres_per_step_, 65535.0F);
      steps[i] = static_cast<std::uint16_t>(range_m == kNoRay ? silent_steps : seen);
      any |= steps[i];
    }
    if (any != 0) faces_[face] = std::move(steps);
  }
}

bool View::InField(const Vec3f& point) const {
  const float level_m = point.head<2>().norm();
  if (cos_half_horizontal_ > -1 && point.x() < cos_half_horizontal_ * level_m) return false;
  const bool is_camera = cos_half_horizontal_ > 1e-3F;
  const Eigen::Vector2f& reach = point.z() > 0 ? above_ : below_;
  return reach.y() >= 1 ||
         std::abs(point.z()) * reach.x() <= (is_camera ? point.x() : level_m) * reach.y();
}

bool View::Sees(const Vec3& point) const {
  if ((point - position_).squaredNorm() >= reach_m_ * reach_m_) return false;
  const Vec3f local = ToSensor(point);
  const float range_m = local.norm();
  return range_m < 1e-6F ||
         (InField(local) && range_m < FreeRange(BinOf(local.x(), local.y(), local.z())));
}

void View::KeepWithin(const Ball& ball) {
  reach_m_ = std::clamp(ball.radius_m - (position_ - ball.centre).norm(), 0.0, reach_m_);
}

bool View::Hides(const Vec3& point) const {
  const Vec3f local = ToSensor(point);
  const float range_m = local.norm();
  if (range_m < 1e-6F || range_m >= sensor_.max_range_m || !InField(local)) return false;
  const float free_m = FreeRange(BinOf(local.x(), local.y(), local.z()));
  return free_m > 0 && free_m <= range_m;
}

bool View::Resembles(const View& other, double within_m) const {
  // The trace of a rotation by θ is 1 + 2 cos θ.
  const float trace = to_sensor_.cwiseProduct(other.to_sensor_).sum();
  const bool all_round = cos_half_horizontal_ <= -1 && above_.y() >= 1 && below_.y() >= 1;
  return (position_ - other.position_).norm() < within_m &&
         sensor_.horizontal_fov_rad == other.sensor_.horizontal_fov_rad && above_ == other.above_ &&
         below_ == other.below_ &&
         (all_round || trace > 1 + 2 * std::cos(sensor_.horizontal_fov_rad / 6));
}

std::int64_t View::bytes() const {
  std::int64_t total = sizeof(*this);
  for (const auto& face : faces_) total += face.size() * sizeof(std::uint16_t);
  return total;
}

}  // namespace spanwise
