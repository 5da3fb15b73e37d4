#include "core/tracking/outline.h"

namespace spanwise::tracking {
namespace {

// An end is the thing's own unless more than this share of the pixels along it are hemmed in.
constexpr double kHemmedShare = 0.3;
// Those pixels lie within this many of the end, and a step leads out over it by this cosine.
constexpr double kEndPixels = 1.2;
constexpr float kOutwardCos = 0.5F;
// Standard deviations: of any measurement, for the sensor's pose and a shape that is no cylinder,
// and more for each metre of range.
constexpr double kLeastSigmaM = 0.012;
constexpr double kSigmaPerM = 0.002;
// And this share of the spacing of a thinned cloud.
constexpr double kThinnedSigmaShare = 0.2;
// The share of a point's noise that is left in the mean of a blob, as a camera's comes in blotches.
constexpr double kMeanNoiseShare = 0.15;
// The last ray to hit a thing is short of its end by about this share of a pixel.
constexpr double kEndSigmaPixels = 0.25;
// Where neither side is its own, the axis is known only this well.
constexpr double kHemmedSigmaM = 0.2;

// No more than this share of the points are strays from something else.
constexpr double kStrayShare = 0.05;

// A thing is thin if it looks narrower than this or a pixel in any direction, or this share of its
// rays are lone.
constexpr double kThinnestM = 0.08;
constexpr double kMostLoneShare = 0.6;
// So is a tangle that fills less than this share of the box round it.
constexpr double kLeastFilledShare = 0.35;

// The integral of sqrt(1 - x²) from 0.
double UnderCircle(double x) {
  x = std::clamp(x, -1.0, 1.0);
  return (x * std::sqrt(1 - x * x) + std::asin(x)) / 2;
}

// Looks at what lies beyond one end of an outline.
class EndJudge {
 public:
  EndJudge(const DepthImage& image, std::span<const int> pixels, const Vec3f& middle)
      : image_(image),
        pixels_(pixels),
        steps_(image.StepsAt(middle)),
        band_m_(static_cast<float>(kEndPixels) * image.GapM(middle.norm())) {}

  struct Verdict {
    bool is_own = false;
    // The height of a level surface that it joins there, as an offset from the sensor.
    std::optional<float> level_m;
  };

  // For the end that lies furthest along the unit vector `out`.
  Verdict Judge(const Vec3f& out) const {
    float end_m = -Sweep::kNoRayM;
    for (const int pixel : pixels_) end_m = std::max(end_m, out.dot(image_.point(pixel)));
    Verdict verdict;
    int looked = 0, hemmed = 0, along = 0, at_rim = 0;
    for (const int pixel : pixels_) {
      if (out.dot(image_.point(pixel)) < end_m - band_m_) continue;
      ++along;
      at_rim += image_.IsAtRim(pixel);
      for (int step = 0; step < DepthImage::kSteps; ++step) {
        if (steps_[step].dot(out) < kOutwardCos) continue;
        const int next = image_.Neighbour(pixel, step);
        const bool is_silent = next < 0 || image_.kind(next) == DepthImage::Kind::kNothing;
        const bool is_joined = !is_silent && image_.AreJoined(pixel, next);
        if (is_joined && image_.kind(next) == DepthImage::Kind::kLevel) {
          verdict.level_m = image_.point(next).z();
        } else if (is_joined && IsInside(next)) {
          continue;
        } else if (!is_silent) {
          hemmed += is_joined || image_.range_m(next) < image_.range_m(pixel);
        }
        ++looked;
      }
    }
    // A rim that slants touches the bottom or the top at one corner, and a side at its end.
    verdict.is_own = looked > 0 && hemmed <= kHemmedShare * looked &&
                     at_rim <= (out.z() == 0 ? kHemmedShare * along : 0);
    return verdict;
  }

 private:
  bool IsInside(int pixel) const {
    if (inside_.empty()) {
      inside_.resize(image_.size());
      for (const int one : pixels_) inside_[one] = true;
    }
    return inside_[pixel];
  }

  const DepthImage& image_;
  std::span<const int> pixels_;
  std::array<Vec3f, DepthImage::kSteps> steps_;
  float band_m_;
  mutable std::vector<bool> inside_;
};

}  // namespace

Outline::Outline(const DepthImage& image, std::span<const int> pixels) : sensor(image.origin()) {
  Vec3f middle = Vec3f::Zero();
  int lone = 0;
  points.reserve(3 * pixels.size());
  for (const int pixel : pixels) {
    image.ForEachPoint(pixel, [&](const Vec3f& point, bool is_lone) {
      lone += is_lone;
      points.push_back(point);
      middle += point;
    });
  }
  middle /= static_cast<float>(points.size());
  depth_m = middle.head<2>().norm();
  along = depth_m > 0 ? Eigen::Vector2d(middle.head<2>().cast<double>() / depth_m)
                      : Eigen::Vector2d::UnitX();
  const Vec3f left = Vec3(-along.y(), along.x(), 0).cast<float>();
  Eigen::AlignedBox2f box;
  Eigen::Matrix2f scatter = Eigen::Matrix2f::Zero();
  for (const Vec3f& point : points) {
    box.extend(Eigen::Vector2f(left.dot(point), point.z()));
    const Eigen::Vector2f offset(left.dot(point), point.z() - middle.z());
    scatter += offset * offset.transpose();
  }
  const auto count = static_cast<double>(points.size());
  const double least_m2 =
      (scatter.trace() / 2 - std::hypot((scatter(0, 0) - scatter(1, 1)) / 2, scatter(0, 1))) /
      count;

  const float range_m = middle.norm();
  noise_m = image.NoiseM(range_m);
  gap_m = image.GapM(range_m);
  const double filled_m2 = count * image.AreaOfPointM2(range_m);
  const double thinnest_m = std::max(kThinnestM, gap_m);
  // A strip's variance is a twelfth of the square of its width.
  is_thin = 12 * least_m2 < thinnest_m * thinnest_m || lone > kMostLoneShare * count ||
            filled_m2 < kLeastFilledShare * box.volume();
  thinned_m = image.thinned_m();
  is_at_reach = range_m + noise_m > image.reach_m();
  height_sigma_m =
      kLeastSigmaM + kEndSigmaPixels * gap_m + noise_m / 2 * box.center().cwiseAbs().y() / range_m;

  const EndJudge judge(image, pixels, middle);
  sides = {End{box.min().x(), judge.Judge(-left).is_own},
           End{box.max().x(), judge.Judge(left).is_own}};
  const EndJudge::Verdict below = judge.Judge(-Vec3f::UnitZ());
  const EndJudge::Verdict above = judge.Judge(Vec3f::UnitZ());
  heights = {End{sensor.z() + std::min(box.min().y(), below.level_m.value_or(box.min().y())),
                 below.is_own},
             End{sensor.z() + std::max(box.max().y(), above.level_m.value_or(box.max().y())),
                 above.is_own}};
  // A level surface that is seen from below is the thing's own underside.
  is_on_floor = below.level_m && *below.level_m < 0;
}

Eigen::Vector2d Outline::AxisFor(double radius_m, const Eigen::Vector2d& expected) const {
  radius_m = std::max({radius_m, half_width_m(), kLeastSigmaM});
  const Eigen::Vector2d left(-along.y(), along.x());
  const double by_right_m = sides[0].at_m + radius_m;
  const double by_left_m = sides[1].at_m - radius_m;
  double aside_m = std::min(std::max(left.dot(expected - sensor.head<2>()), by_left_m), by_right_m);
  if (sides[0].is_own) aside_m = by_right_m;
  if (sides[1].is_own) aside_m = sides[0].is_own ? (by_left_m + by_right_m) / 2 : by_left_m;
  // How far the part of the circle that was seen lies in front of its centre, in the mean.
  const double from = (sides[0].at_m - aside_m) / radius_m - 1e-3;
  const double to = (sides[1].at_m - aside_m) / radius_m + 1e-3;
  const double ahead_m = radius_m * (UnderCircle(to) - UnderCircle(from)) / (to - from);
  return near_side() + ahead_m * along + aside_m * left;
}

Eigen::Matrix2d Outline::AxisCovariance() const {
  const auto count = static_cast<double>(points.size());
  const double least_m = kLeastSigmaM + kSigmaPerM * depth_m + kThinnedSigmaShare * thinned_m;
  // The ends of a tall thing have had more rays near them.
  const double end_m = std::max(2 * half_width_m(), gap_m) / count;
  double aside_m = std::hypot(least_m, 2 * end_m);
  if (!has_both_sides()) aside_m = sides[0].is_own || sides[1].is_own ? 2 * aside_m : kHemmedSigmaM;
  const double ahead_m = std::hypot(has_both_sides() ? least_m : 2 * least_m,
                                    noise_m * (is_at_reach ? 0.5 : kMeanNoiseShare),
                                    std::hypot(noise_m, half_width_m()) / (2 * std::sqrt(count)));
  const Eigen::Vector2d left(-along.y(), along.x());
  return ahead_m * ahead_m * along * along.transpose() +
         aside_m * aside_m * left * left.transpose();
}

double Outline::ReachFrom(const Eigen::Vector2d& axis) const {
  const Eigen::Vector2f offset = (axis - sensor.head<2>()).cast<float>();
  const Eigen::Vector2f way = along.cast<float>();
  std::array<float, 2> most_m2 = {};  // In front, and behind.
  int behind = 0;
  for (const Vec3f& point : points) {
    const Eigen::Vector2f out = point.head<2>() - offset;
    const bool is_behind = out.dot(way) > noise_m;
    behind += is_behind;
    most_m2[is_behind] = std::max(most_m2[is_behind], out.squaredNorm());
  }
  const bool are_few = behind < kStrayShare * static_cast<double>(points.size());
  return std::sqrt(are_few ? most_m2[0] : std::max(most_m2[0], most_m2[1]));
}

std::vector<Vec3> Outline::Sample(int most) const {
  const std::size_t count = std::min<std::size_t>(most, points.size());
  std::vector<Vec3> sample;
  sample.reserve(count);
  for (std::size_t i = 0; i < count; ++i)
    sample.emplace_back(sensor + points[(2 * i + 1) * points.size() / (2 * count)].cast<double>());
  return sample;
}

}  // namespace spanwise::tracking
