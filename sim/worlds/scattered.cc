#include <algorithm>
#include <array>
#include <numbers>

#include "sim/worlds/layouts.h"

namespace spanwise::sim {
namespace {

constexpr double kClearingM = 0.9;  // Kept free round the start and the goal.
constexpr double kPerlinCellM = 0.25;
constexpr double kPerlinWavelengthM = 3;

void AddOutsideClearings(Site& site, const Solid& solid) {
  if (SignedDistance(solid, site.scene.start) > kClearingM &&
      SignedDistance(solid, site.scene.goal) > kClearingM) {
    site.scene.solids.push_back(solid);
  }
}

int ScatterCount(const Site& site) {
  return static_cast<int>(std::lround(site.density * site.size_m.x() * site.size_m.y()));
}

Vec3 SpotOnGround(Site& site) {
  const Vec3 corner(site.size_m.x() / 2, site.size_m.y() / 2, 0);
  return site.random.Within({-corner, corner});
}

// Perlin's gradient noise, with his quintic fade.
class PerlinNoise {
 public:
  explicit PerlinNoise(Random& random) {
    for (Vec3& gradient : gradients_) gradient = random.NormalVector().normalized();
    for (int i = 0; i < kPeriod; ++i) {
      const int other = random.Below(i + 1);
      shuffled_[i] = shuffled_[other];
      shuffled_[other] = i;
    }
  }

  double At(const Vec3& point) const {
    const Eigen::Array3d base = point.array().floor();
    const Eigen::Array3d t = point.array() - base;
    const Eigen::Array3d fade = t.cube() * (t * (t * 6 - 15) + 10);
    double sum = 0;
    for (int i = 0; i < 8; ++i) {
      const Eigen::Array3d corner(i & 1, i >> 1 & 1, i >> 2);
      int hash = 0;
      for (const double index : Eigen::Array3d(base + corner)) {
        hash = shuffled_[(hash + static_cast<int>(index)) & (kPeriod - 1)];
      }
      const double weight = (corner * fade + (1 - corner) * (1 - fade)).prod();
      sum += weight * gradients_[hash].dot((t - corner).matrix());
    }
    return sum;
  }

 private:
  static constexpr int kPeriod = 256;

  std::array<Vec3, kPeriod> gradients_;
  std::array<int, kPeriod> shuffled_{};
};

}  // namespace

void LayForest(Site& site) {
  for (int i = ScatterCount(site); i > 0; --i) {
    const Vec3 foot = SpotOnGround(site);
    const double radius_m = site.random.Uniform(0.1, 0.35);
    AddOutsideClearings(site, MakeCylinder(foot, foot + site.size_m.z() * Vec3::UnitZ(), radius_m));
  }
}

void LayPillars(Site& site) {
  for (int i = ScatterCount(site); i > 0; --i) {
    const Vec3 foot = SpotOnGround(site);
    const double width_m = site.random.Uniform(0.3, 0.7);
    const double height_m = site.size_m.z() * site.random.Uniform(0.6, 1);
    AddOutsideClearings(
        site, MakeBox(foot + height_m / 2 * Vec3::UnitZ(), Vec3(width_m, width_m, height_m)));
  }
}

// The cells where the noise is highest are solid. Each vertical run of them is one box.
void LayPerlin(Site& site) {
  const PerlinNoise noise(site.random);
  const Eigen::Array3i cells = (site.size_m / kPerlinCellM).array().cast<int>();
  const Vec3 corner(-site.size_m.x() / 2, -site.size_m.y() / 2, 0);
  const auto centre_of = [&](int index) -> Vec3 {
    const int column = index / cells.z();
    const Eigen::Array3i cell(column / cells.y(), column % cells.y(), index % cells.z());
    return corner + kPerlinCellM * (cell.cast<double>() + 0.5).matrix();
  };
  std::vector<double> values(cells.prod());
  for (int i = 0; i < cells.prod(); ++i) values[i] = noise.At(centre_of(i) / kPerlinWavelengthM);
  std::vector<double> ranked = values;
  const auto threshold = ranked.begin() + std::lround((1 - site.density) * (cells.prod() - 1));
  std::nth_element(ranked.begin(), threshold, ranked.end());

  for (int first = 0; first < cells.prod(); ++first) {
    if (values[first] <= *threshold) continue;
    int last = first;
    while ((last + 1) % cells.z() != 0 && values[last + 1] > *threshold) ++last;
    AddOutsideClearings(site, MakeBox((centre_of(first) + centre_of(last)) / 2,
                                      kPerlinCellM * Vec3(1, 1, last - first + 1)));
    first = last;
  }
}

// Wires 2 cm thick, strung across the width between poles.
void LayWires(Site& site) {
  const double side_m = site.size_m.y() / 2;
  for (int i = ScatterCount(site); i > 0; --i) {
    const double x_m = SpotOnGround(site).x();
    std::array<Vec3, 2> ends;
    for (int end = 0; end < 2; ++end) {
      const double y_m = end == 0 ? -side_m : side_m;
      ends[end] =
          site.random.Within({Vec3(x_m - 1, y_m, 0.5), Vec3(x_m + 1, y_m, site.size_m.z() - 0.5)});
      AddOutsideClearings(site, MakeCylinder(Vec3(ends[end].x(), y_m, 0), ends[end], 0.05));
    }
    AddOutsideClearings(site, MakeCylinder(ends[0], ends[1], 0.01));
  }
}

}  // namespace spanwise::sim
