// The one view through which every stage of the planner reads the world.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/map/hidden_points.h"
#include "core/map/map.h"

namespace spanwise {

// Read-only, and cheap to copy. What it refers to must outlive it, and it shows
// later changes to that.
//
// No stage knows what the answers are made of, so a new source of obstacles is added here alone.
class World {
 public:
  explicit World(const Map& map) : map_(&map) {}
  explicit World(Map&& map) = delete;

  // The world for a search: the hidden points count as obstacles too.
  World Avoiding(const HiddenPoints& hidden) const {
    World avoiding = *this;
    avoiding.hidden_ = &hidden;
    return avoiding;
  }
  // The world for a vehicle at `start`, without the keep-outs that it is inside.
  World Leaving(const Vec3& start) const {
    World leaving = *this;
    leaving.leaving_ = start;
    return leaving;
  }
  // The world as it is known to be, which is what the certificate and the status go by.
  World Actual() const { return World(*map_); }

  // The nearest obstacle within `max_m`. The distance is never more than that to any point that was
  // given, to within a few micrometres. A near limit makes the query faster.
  Nearest FindNearest(const Vec3& point, double max_m) const {
    if (!avoids_any()) return map_->FindNearest(point, max_m, leaving_);
    Nearest hidden = {.distance_m = max_m};
    hidden_->FindNearest(point, hidden);
    const Nearest actual = map_->FindNearest(point, hidden.distance_m, leaving_);
    return actual.found ? actual : hidden;
  }
  double Clearance(const Vec3& point, double max_m) const {
    return FindNearest(point, max_m).distance_m;
  }

  // The keep-outs that contain a point.
  std::vector<Box> KeepOutsAround(const Vec3& point) const { return map_->KeepOutsAround(point); }

  // They are not among the obstacles. Their stamps are on the vehicle's clock, as spans are.
  std::span<const Mover> movers() const { return map_->movers(); }
  // Those that have lately gone out of sight. They only steer plans.
  std::span<const Mover> lost_movers() const { return map_->lost_movers(); }
  // Grows when any of those changes.
  std::uint64_t movers_version() const { return map_->movers_version(); }

  const SeenSpace& seen() const { return map_->seen(); }
  const SensorRig& rig() const { return map_->rig(); }
  // The present, as views and sensors are timed.
  TimeNs now_ns() const { return map_->now_ns(); }

  // Whether any hidden point counts as an obstacle.
  bool avoids_any() const { return hidden_ != nullptr && !hidden_->empty(); }

  // Grows when any obstacle changes.
  std::uint64_t version() const { return map_->version() + (hidden_ ? hidden_->version() : 0); }
  Removals removals() const {
    Removals all = map_->removals();
    if (hidden_ != nullptr) all.ordered += hidden_->removals();
    return all;
  }

 private:
  const Map* map_;
  const HiddenPoints* hidden_ = nullptr;
  std::optional<Vec3> leaving_;
};

}  // namespace spanwise
