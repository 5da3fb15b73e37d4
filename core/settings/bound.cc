#include "core/settings/bound.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

ConicSet ThrustBall(const Bound& bound) {
  return ConicSet::Ball(bound.thrust, -bound.gravity * Vec3::UnitZ());
}

}  // namespace

double Bound::LoadOfSets(const Vec3& vector) const {
  double load = std::max({vector.norm() / norm, vector.z() / up, -vector.z() / down});
  if (tilt_tangent < kInfinity)
    load = std::max(load, (vector.head<2>().norm() / tilt_tangent - vector.z()) / gravity);
  if (thrust < kInfinity) load = std::max(load, ThrustBall(*this).Gauge(vector));
  return load;
}

double Bound::LevelReach() const {
  const double by_tilt = tilt_tangent < kInfinity ? tilt_tangent * gravity : kInfinity;
  return std::min({per_axis, norm, by_tilt, std::sqrt(thrust * thrust - gravity * gravity)});
}

Vec3 Bound::Clamp(const Vec3& vector) const {
  Vec3 clamped = vector.cwiseMax(-per_axis).cwiseMin(per_axis);
  if (is_box()) return clamped;
  clamped.z() = std::clamp(clamped.z(), -down, up);
  return clamped / std::max(LoadOfSets(clamped), 1.0);
}

Bound Bound::Scaled(double factor) const {
  Bound scaled = *this;
  for (double* size :
       {&scaled.per_axis, &scaled.norm, &scaled.up, &scaled.down, &scaled.thrust, &scaled.gravity})
    *size *= factor;
  return scaled;
}

Bound Bound::Simplified() const {
  if (per_axis == kInfinity) return *this;
  // The box is within a convex set if its corners are.
  const double level = std::numbers::sqrt2 * per_axis;
  Bound simple = *this;
  if (norm >= std::numbers::sqrt3 * per_axis) simple.norm = kInfinity;
  if (up >= per_axis) simple.up = kInfinity;
  if (down >= per_axis) simple.down = kInfinity;
  if (tilt_tangent * (gravity - per_axis) >= level) simple.tilt_tangent = kInfinity;
  if (thrust >= std::hypot(level, gravity + per_axis)) simple.thrust = kInfinity;
  return simple;
}

double Bound::LargestAxisOfSets() const {
  const bool tilts = tilt_tangent < kInfinity;
  const double sideways = tilts ? thrust * std::sin(std::atan(tilt_tangent)) : thrust;
  const double upwards = std::min(up, thrust - gravity);
  const double downwards = std::min(down, tilts ? gravity : thrust + gravity);
  return std::min(norm, std::max({sideways, upwards, downwards}));
}

std::vector<NamedSet> Bound::Sets() const {
  const bool is_velocity = order == 1;
  std::vector<NamedSet> sets;
  if (norm < kInfinity) {
    const char* name = order == 2 ? "acceleration" : "body rate";
    sets.push_back({is_velocity ? "speed" : name, ConicSet::Ball(norm)});
  }
  if (tilt_tangent < kInfinity)
    sets.push_back({"tilt", ConicSet::UprightCone(std::atan(tilt_tangent), gravity)});
  if (thrust < kInfinity) sets.push_back({"thrust", ThrustBall(*this)});
  if (up < kInfinity) sets.push_back({"climb", ConicSet::HalfSpace(Vec3::UnitZ(), up)});
  if (down < kInfinity) {
    sets.push_back(
        {is_velocity ? "sink" : "least thrust", ConicSet::HalfSpace(-Vec3::UnitZ(), down)});
  }
  return sets;
}

}  // namespace spanwise
