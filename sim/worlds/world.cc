#include "sim/worlds/world.h"

#include <algorithm>
#include <utility>

namespace spanwise::sim {
namespace {

constexpr double kSolidColumnM = 2;
// A solid that covers more columns than this, such as the ground, is tried in every query instead.
constexpr std::int64_t kMaxColumnsOfSolid = 64;

}  // namespace

World::World(std::vector<Solid> solids, std::shared_ptr<const Cloud> cloud)
    : solids_(std::move(solids)), small_solids_(kSolidColumnM), cloud_(std::move(cloud)) {
  for (int i = 0; i < std::ssize(solids_); ++i) {
    const Box& bounds = bounds_.emplace_back(Bounds(solids_[i]));
    const auto [x0, y0] = small_solids_.KeyOf(bounds.min);
    const auto [x1, y1] = small_solids_.KeyOf(bounds.max);
    if ((x1 - x0 + 1) * (y1 - y0 + 1) > kMaxColumnsOfSolid) {
      large_solids_.push_back(i);
      continue;
    }
    for (std::int64_t x = x0; x <= x1; ++x) {
      for (std::int64_t y = y0; y <= y1; ++y) small_solids_.all()[{x, y}].push_back(i);
    }
  }
}

double World::Clearance(const Vec3& point, double limit_m) const {
  double least_m = cloud_ ? cloud_->Clearance(point, limit_m) : limit_m;
  const auto measure = [&](const std::vector<int>& indices) {
    for (const int i : indices) {
      if (!bounds_[i].Contains(point, std::max(least_m, 0.0))) continue;
      least_m = std::min(least_m, SignedDistance(solids_[i], point));
    }
  };
  small_solids_.VisitNear(point, least_m, measure);
  measure(large_solids_);
  for (const auto& [name, solid] : named_) {
    least_m = std::min(least_m, SignedDistance(solid, point));
  }
  return least_m;
}

std::vector<Vec3> World::Sample(double spacing_m, const Box& region) const {
  std::vector<Vec3> points;
  if (cloud_) cloud_->PointsIn(region, points);
  const auto keep_exposed = [&](const Vec3& point, const Vec3& outward) {
    if (Clearance(point + 1e-4 * outward, 0) >= 0) points.push_back(point);
  };
  for (const Solid& solid : solids_) SampleSurface(solid, spacing_m, region, keep_exposed);
  for (const auto& [name, solid] : named_) SampleSurface(solid, spacing_m, region, keep_exposed);
  return points;
}

std::vector<const Solid*> World::SolidsNear(const Vec3& point, double range_m) const {
  std::vector<const Solid*> near;
  std::vector<bool> seen(solids_.size());
  const auto keep = [&](const Solid& solid) {
    if (SignedDistance(solid, point) <= range_m) near.push_back(&solid);
  };
  const auto keep_new = [&](const std::vector<int>& indices) {
    for (const int i : indices) {
      if (!seen[i]) keep(solids_[i]);
      seen[i] = true;
    }
  };
  small_solids_.VisitNear(point, range_m, keep_new);
  keep_new(large_solids_);
  for (const auto& [name, solid] : named_) keep(solid);
  return near;
}

}  // namespace spanwise::sim
