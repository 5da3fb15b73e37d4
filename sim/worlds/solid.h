// The shapes that simulated worlds are made of, with exact distances and ray hits.
#pragma once

#include <functional>

#include "spanwise/geometry.h"

namespace spanwise::sim {

// A shape in its own frame, centred on that frame's origin.
struct Solid {
  enum class Shape {
    kBox,       // May be flat.
    kCylinder,  // Along z.
    kWindow,    // A box with a round hole along x.
  };

  Shape shape = Shape::kBox;
  Vec3 centre = Vec3::Zero();
  Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();  // The solid's axes in the world, as columns.
  Vec3 half_m = Vec3::Zero();                          // A cylinder's radius is in both x and y.
  Eigen::Vector2d hole_yz = Eigen::Vector2d::Zero();
  double hole_radius_m = 0;
};

// A box of the given size, turned about the vertical through its centre.
Solid MakeBox(const Vec3& centre, const Vec3& size_m, double yaw_rad = 0);
// A trunk, a pillar or a wire. Its ends must differ.
Solid MakeCylinder(const Vec3& from, const Vec3& to, double radius_m);
// A wall that faces x, with a round hole. The hole must lie within the wall's outline.
Solid MakeWindow(const Vec3& centre, const Vec3& size_m, const Vec3& hole_centre,
                 double hole_radius_m);

Eigen::Matrix3d YawRotation(double yaw_rad);
// `solid`, turned about the world's z axis.
Solid Turned(Solid solid, double yaw_rad);

Box Bounds(const Solid& solid);

// The distance from `point` to the surface. Negative inside.
double SignedDistance(const Solid& solid, const Vec3& point);

// The least t >= 0 at which `origin + t * direction` lies in the solid, or infinity.
double RayHit(const Solid& solid, const Vec3& origin, const Vec3& direction);

// Calls `visit` with points of the surface, at most `spacing_m` apart along it, and a direction
// that leads out of the solid at each. Only points in `region` are visited.
void SampleSurface(const Solid& solid, double spacing_m, const Box& region,
                   const std::function<void(const Vec3& point, const Vec3& outward)>& visit);

}  // namespace spanwise::sim
