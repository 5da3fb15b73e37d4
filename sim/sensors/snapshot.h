// What there is for a sensor to see at one instant.
#pragma once

#include <span>
#include <vector>

#include "sim/movers/true_mover.h"
#include "sim/pose.h"
#include "sim/worlds/world.h"
#include "spanwise/scan.h"

namespace spanwise::sim {

// A world and the movers in it. It refers to both, and copies neither.
class Snapshot {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): a world alone is one in which nothing moves.
  Snapshot(const World& world, std::span<const MoverState> movers = {})
      : world_(world), movers_(movers) {}

  const World& world() const { return world_; }
  // Those within `range_m` of `point` that are not of glass.
  std::vector<const MoverState*> MoversNear(const Vec3& point, double range_m) const;
  // The solids of those, and the world's.
  std::vector<const Solid*> SolidsNear(const Vec3& point, double range_m) const;

  // Whether a part of the axis of `mover`, which is one of this snapshot's, is in a sensor's field
  // and range with nothing in front of it, and the mover is at least two rays wide and high.
  bool Shows(const MoverState& mover, const SensorModel& model, const Placement& sensor) const;

 private:
  bool IsHidden(const MoverState& mover, const Vec3& from, const Vec3& direction,
                double distance_m) const;

  const World& world_;
  std::span<const MoverState> movers_;
};

}  // namespace spanwise::sim
