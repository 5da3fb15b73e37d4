// The true world of a simulation. It shares no code with the planner's map, so it can judge it.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "sim/worlds/cloud.h"
#include "sim/worlds/columns.h"
#include "sim/worlds/solid.h"

namespace spanwise::sim {

// Solids, or the points of a map file, or both, and named obstacles that come and go.
class World {
 public:
  explicit World(std::vector<Solid> solids = {}, std::shared_ptr<const Cloud> cloud = nullptr);

  // Adds an obstacle, or moves the one of that name.
  void Put(const std::string& name, const Solid& solid) { named_[name] = solid; }
  void Remove(const std::string& name) { named_.erase(name); }

  // The exact distance to the nearest obstacle, or `limit_m` if that is less. Negative inside a
  // solid. A small limit is faster.
  double Clearance(const Vec3& point, double limit_m = 5) const;

  // The world as a map: the cloud's own points, and the solids' exposed surfaces at `spacing_m`.
  std::vector<Vec3> Sample(double spacing_m, const Box& region = {}) const;

  // The solids within `range_m` of `point`, valid until the world changes.
  std::vector<const Solid*> SolidsNear(const Vec3& point, double range_m) const;

  // Null in a world of solids alone.
  const Cloud* cloud() const { return cloud_.get(); }

 private:
  std::vector<Solid> solids_;
  std::vector<Box> bounds_;
  Columns<int> small_solids_;
  std::vector<int> large_solids_;
  std::map<std::string, Solid> named_;
  std::shared_ptr<const Cloud> cloud_;
};

}  // namespace spanwise::sim
