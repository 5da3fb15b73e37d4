#include "sim/sensors/snapshot.h"

#include <algorithm>

#include "sim/sensors/field.h"
#include "sim/sensors/occlusion.h"

namespace spanwise::sim {
namespace {

constexpr double kLeastRaysAcross = 2;
// A line of sight is followed in steps of its clearance, up to this long.
constexpr double kLongestSightStepM = 1;
constexpr double kGrazingM = 0.02;  // One that comes this near to a solid ends there.

}  // namespace

std::vector<const MoverState*> Snapshot::MoversNear(const Vec3& point, double range_m) const {
  std::vector<const MoverState*> near;
  for (const MoverState& state : movers_) {
    if (!state.mover->glass && SignedDistance(state.solid, point) <= range_m)
      near.push_back(&state);
  }
  return near;
}

std::vector<const Solid*> Snapshot::SolidsNear(const Vec3& point, double range_m) const {
  std::vector<const Solid*> near = world_.SolidsNear(point, range_m);
  for (const MoverState* state : MoversNear(point, range_m)) near.push_back(&state->solid);
  return near;
}

bool Snapshot::Shows(const MoverState& mover, const SensorModel& model,
                     const Placement& sensor) const {
  if (mover.mover->glass) return false;
  const Solid& solid = mover.solid;
  const double reach_m = 0.8 * solid.half_m.z();
  const double level_m = std::clamp(sensor.position.z() - solid.centre.z(), -reach_m, reach_m);
  for (const double rise_m : {level_m, reach_m, 0.0, -reach_m}) {
    const Vec3 direction = (solid.centre + rise_m * Vec3::UnitZ() - sensor.position).normalized();
    const double distance_m = RayHit(solid, sensor.position, direction);
    if (distance_m >= model.min_range_m && distance_m <= model.max_range_m &&
        2 * solid.half_m.minCoeff() >= kLeastRaysAcross * model.ray_spacing_rad * distance_m &&
        IsInField(model, sensor.orientation.conjugate() * direction) &&
        !IsHidden(mover, sensor.position, direction, distance_m)) {
      return true;
    }
  }
  return false;
}

bool Snapshot::IsHidden(const MoverState& mover, const Vec3& from, const Vec3& direction,
                        double distance_m) const {
  for (const MoverState* other : MoversNear(from, distance_m)) {
    if (other != &mover && RayHit(other->solid, from, direction) < distance_m) return true;
  }
  const Cloud* cloud = world_.cloud();
  const double grazing_m =
      std::max(kGrazingM, cloud != nullptr ? kDiscSpacings * cloud->spacing_m() : 0);
  for (double along_m = 0; along_m < distance_m;) {
    const double clearance_m =
        world_.Clearance(from + along_m * direction, grazing_m + kLongestSightStepM);
    if (clearance_m < grazing_m) return true;
    along_m += clearance_m;
  }
  return false;
}

}  // namespace spanwise::sim
