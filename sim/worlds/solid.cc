#include "sim/worlds/solid.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>

#include "sim/worlds/interval.h"

namespace spanwise::sim {
namespace {

using SurfaceVisitor = std::function<void(const Vec3&, const Vec3&)>;

// The signed distance to the product of two shapes, from the signed distance to each.
double DistanceToProduct(double a, double b) {
  if (a <= 0 || b <= 0) return std::max(a, b);
  return std::sqrt(a * a + b * b);
}

int StepsOver(double length_m, double spacing_m) {
  return static_cast<int>(std::ceil(length_m / spacing_m - 1e-9));
}

// Visits the nodes of a lattice over a box that lie on its faces and near `region`.
void SampleBox(const Vec3& half_m, double spacing_m, const Box& region,
               const SurfaceVisitor& visit) {
  Eigen::Array3i steps;
  Eigen::Array3i first;
  Eigen::Array3i last;
  Vec3 step_m;
  for (int axis = 0; axis < 3; ++axis) {
    steps[axis] = StepsOver(2 * half_m[axis], spacing_m);
    step_m[axis] = steps[axis] > 0 ? 2 * half_m[axis] / steps[axis] : spacing_m;
    const auto index = [&](double at_m) {
      return static_cast<int>(
          std::clamp<double>((at_m + half_m[axis]) / step_m[axis], 0, steps[axis]));
    };
    first[axis] = index(region.min[axis]);
    last[axis] = std::min(index(region.max[axis]) + 1, steps[axis]);
  }
  const auto side = [&](int axis, int i) { return i == steps[axis] ? 1.0 : i == 0 ? -1.0 : 0.0; };
  for (int i = first.x(); i <= last.x(); ++i) {
    for (int j = first.y(); j <= last.y(); ++j) {
      const bool on_side = side(0, i) != 0 || side(1, j) != 0;
      for (int k = 0; k <= steps.z(); k += on_side ? 1 : std::max(steps.z(), 1)) {
        visit(Vec3(i, j, k).cwiseProduct(step_m) - half_m,
              Vec3(side(0, i), side(1, j), side(2, k)));
      }
    }
  }
}

template <typename Visit>
void SampleCircle(double radius_m, double spacing_m, const Visit& visit) {
  const int count =
      radius_m > 0 ? std::max(3, StepsOver(2 * std::numbers::pi * radius_m, spacing_m)) : 1;
  for (int i = 0; i < count; ++i) {
    const double angle_rad = 2 * std::numbers::pi * i / count;
    visit(std::cos(angle_rad), std::sin(angle_rad));
  }
}

void SampleCylinder(const Vec3& half_m, double spacing_m, const SurfaceVisitor& visit) {
  const int levels = std::max(1, StepsOver(2 * half_m.z(), spacing_m));
  SampleCircle(half_m.x(), spacing_m, [&](double x, double y) {
    for (int k = 0; k <= levels; ++k) {
      visit(half_m.cwiseProduct(Vec3(x, y, 2.0 * k / levels - 1)), Vec3(x, y, 0));
    }
  });
  const int rings = StepsOver(half_m.x(), spacing_m);
  for (int ring = 0; ring < rings; ++ring) {
    const double radius_m = half_m.x() * ring / rings;
    SampleCircle(radius_m, spacing_m, [&](double x, double y) {
      for (const double end : {-1.0, 1.0}) {
        visit(Vec3(radius_m * x, radius_m * y, end * half_m.z()), Vec3(0, 0, end));
      }
    });
  }
}

void SampleWindow(const Solid& solid, double spacing_m, const Box& region,
                  const SurfaceVisitor& visit) {
  SampleBox(solid.half_m, spacing_m, region, [&](const Vec3& point, const Vec3& outward) {
    if ((point.tail<2>() - solid.hole_yz).norm() >= solid.hole_radius_m) visit(point, outward);
  });
  const int levels = std::max(1, StepsOver(2 * solid.half_m.x(), spacing_m));
  SampleCircle(solid.hole_radius_m, spacing_m, [&](double y, double z) {
    const Eigen::Vector2d rim = solid.hole_yz + solid.hole_radius_m * Eigen::Vector2d(y, z);
    for (int i = 0; i <= levels; ++i) {
      visit(Vec3(solid.half_m.x() * (2.0 * i / levels - 1), rim.x(), rim.y()), Vec3(0, -y, -z));
    }
  });
}

}  // namespace

Solid MakeBox(const Vec3& centre, const Vec3& size_m, double yaw_rad) {
  return {.centre = centre, .axes = YawRotation(yaw_rad), .half_m = size_m / 2};
}

Solid MakeCylinder(const Vec3& from, const Vec3& to, double radius_m) {
  Solid solid{.shape = Solid::Shape::kCylinder,
              .centre = (from + to) / 2,
              .half_m = Vec3(radius_m, radius_m, (to - from).norm() / 2)};
  if (from.head<2>() != to.head<2>()) {
    const Vec3 along = (to - from).normalized();
    const Vec3 across = along.unitOrthogonal();
    solid.axes << across, along.cross(across), along;
  }
  return solid;
}

Solid MakeWindow(const Vec3& centre, const Vec3& size_m, const Vec3& hole_centre,
                 double hole_radius_m) {
  return {.shape = Solid::Shape::kWindow,
          .centre = centre,
          .half_m = size_m / 2,
          .hole_yz = (hole_centre - centre).tail<2>(),
          .hole_radius_m = hole_radius_m};
}

Eigen::Matrix3d YawRotation(double yaw_rad) {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  rotation.topLeftCorner<2, 2>() = Eigen::Rotation2Dd(yaw_rad).toRotationMatrix();
  return rotation;
}

Solid Turned(Solid solid, double yaw_rad) {
  const Eigen::Matrix3d rotation = YawRotation(yaw_rad);
  solid.centre = rotation * solid.centre;
  solid.axes = rotation * solid.axes;
  return solid;
}

Box Bounds(const Solid& solid) {
  const Vec3 reach_m = solid.axes.cwiseAbs() * solid.half_m;
  return {solid.centre - reach_m, solid.centre + reach_m};
}

double SignedDistance(const Solid& solid, const Vec3& point) {
  const Vec3 local = solid.axes.transpose() * (point - solid.centre);
  const Vec3 beyond_m = local.cwiseAbs() - solid.half_m;
  if (solid.shape == Solid::Shape::kCylinder) {
    return DistanceToProduct(local.head<2>().norm() - solid.half_m.x(), beyond_m.z());
  }
  double across_m = DistanceToProduct(beyond_m.y(), beyond_m.z());
  if (solid.shape == Solid::Shape::kWindow) {
    across_m = std::max(across_m, solid.hole_radius_m - (local.tail<2>() - solid.hole_yz).norm());
  }
  return DistanceToProduct(across_m, beyond_m.x());
}

double RayHit(const Solid& solid, const Vec3& origin, const Vec3& direction) {
  const Vec3 from = solid.axes.transpose() * (origin - solid.centre);
  const Vec3 along = solid.axes.transpose() * direction;
  Interval inside;
  if (solid.shape == Solid::Shape::kCylinder) {
    inside.ClipToCircle(from.head<2>(), along.head<2>(), solid.half_m.x());
    if (inside.empty()) return kInfinity;
  } else {
    inside.ClipToSlab(from.x(), along.x(), solid.half_m.x());
    inside.ClipToSlab(from.y(), along.y(), solid.half_m.y());
  }
  inside.ClipToSlab(from.z(), along.z(), solid.half_m.z());
  if (inside.empty()) return kInfinity;
  if (solid.shape != Solid::Shape::kWindow) return inside.enter;
  Interval hole = inside;
  hole.ClipToCircle(from.tail<2>() - solid.hole_yz, along.tail<2>(), solid.hole_radius_m);
  if (hole.empty() || hole.enter > inside.enter) return inside.enter;
  return hole.leave < inside.leave ? hole.leave : kInfinity;
}

void SampleSurface(const Solid& solid, double spacing_m, const Box& region,
                   const SurfaceVisitor& visit) {
  const Box bounds = Bounds(solid);
  const Box shared{bounds.min.cwiseMax(region.min), bounds.max.cwiseMin(region.max)};
  if ((shared.min.array() > shared.max.array()).any()) return;
  const Vec3 middle = solid.axes.transpose() * ((shared.min + shared.max) / 2 - solid.centre);
  const Vec3 reach_m = solid.axes.transpose().cwiseAbs() * (shared.max - shared.min) / 2;
  const Box local_region{middle - reach_m, middle + reach_m};
  const SurfaceVisitor place = [&](const Vec3& local, const Vec3& outward) {
    const Vec3 point = solid.centre + solid.axes * local;
    if (region.Contains(point)) visit(point, solid.axes * outward);
  };
  switch (solid.shape) {
    case Solid::Shape::kBox:
      return SampleBox(solid.half_m, spacing_m, local_region, place);
    case Solid::Shape::kCylinder:
      return SampleCylinder(solid.half_m, spacing_m, place);
    case Solid::Shape::kWindow:
      return SampleWindow(solid, spacing_m, local_region, place);
  }
}

}  // namespace spanwise::sim
