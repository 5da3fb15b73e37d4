// Where one derivative of the position may be.
#pragma once

#include <vector>

#include "core/settings/conic_set.h"

namespace spanwise {

struct NamedSet {
  const char* name;  // For a message: "speed", "tilt".
  ConicSet set;
};

// A convex set of vectors round zero: those that keep all of these limits at once. A limit that is
// infinite does not apply.
struct Bound {
  // How much of the bound a vector takes: 1 on its boundary, and in proportion to the vector's
  // size.
  double Load(const Vec3& vector) const {
    const double load = vector.lpNorm<Eigen::Infinity>() / per_axis;
    return is_box() ? load : std::max(load, LoadOfSets(vector));
  }
  // The largest multiple of `direction` that is within the bound.
  double Reach(const Vec3& direction) const { return 1 / Load(direction); }
  // The same along a level axis.
  double LevelReach() const;
  // A vector within the bound that is near to this one, and is this one if that is within it.
  Vec3 Clamp(const Vec3& vector) const;

  Bound Scaled(double factor) const;
  // Without the limits that follow from the one on each axis.
  Bound Simplified() const;

  bool is_box() const {
    return norm == kInfinity && up == kInfinity && down == kInfinity && tilt_tangent == kInfinity &&
           thrust == kInfinity;
  }
  bool is_unbounded() const { return per_axis == kInfinity && is_box(); }
  // Whether the limit on each axis follows from the others.
  bool IsBoxRedundant() const { return LargestAxisOfSets() <= per_axis; }
  // The most that those others allow on any axis, or a little more.
  double LargestAxisOfSets() const;
  // Each limit but the one on each axis.
  std::vector<NamedSet> Sets() const;

  int order = 0;  // Of the derivative: 1 for the velocity.
  double per_axis = kInfinity;
  double norm = kInfinity;
  double up = kInfinity;
  double down = kInfinity;
  // These two are on the thrust, which is the vector plus `gravity` upwards.
  double tilt_tangent = kInfinity;
  double thrust = kInfinity;
  double gravity = 0;

 private:
  double LoadOfSets(const Vec3& vector) const;
};

}  // namespace spanwise
