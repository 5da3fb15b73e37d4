// What one scan shows of where a thing is, and how large.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/tracking/depth_image.h"

namespace spanwise::tracking {

// A sensor sees the near side of a thing, and often only part of that. So an outline has the ends
// of what was seen, and says which of them are the thing's own: only those show how it moves.
struct Outline {
  struct End {
    double at_m = 0;
    // If not, the thing may go on, behind something or outside the field of view.
    bool is_own = true;
  };

  // `pixels` must not be empty.
  Outline(const DepthImage& image, std::span<const int> pixels);

  double half_width_m() const { return (sides[1].at_m - sides[0].at_m) / 2; }
  bool has_both_sides() const { return sides[0].is_own && sides[1].is_own; }
  // The axis of a cylinder of this radius that would look like this. If there are many, as
  // neither side is its own, it is the nearest to `expected`.
  Eigen::Vector2d AxisFor(double radius_m, const Eigen::Vector2d& expected) const;
  // The mean of the points.
  Eigen::Vector2d near_side() const { return sensor.head<2>() + depth_m * along; }
  // The covariance of that.
  Eigen::Matrix2d AxisCovariance() const;
  // How far the furthest point lies from an axis. A few that lie behind it are left out: they are
  // of
  // something that the thing is passing.
  double ReachFrom(const Eigen::Vector2d& axis) const;
  // No more than `most` of the points, spread over all of them, in the world.
  std::vector<Vec3> Sample(int most) const;

  Vec3 sensor;
  Eigen::Vector2d along;       // The level way from the sensor to the thing.
  std::vector<Vec3f> points;   // Offsets from the sensor.
  double depth_m = 0;          // The mean of the points, along that way.
  std::array<End, 2> sides;    // The right and the left, to the left of that way.
  std::array<End, 2> heights;  // The bottom and the top, in the world.
  double height_sigma_m = 0;   // The standard deviation of those.
  double noise_m = 0;          // The most that a point is off along its ray.
  double gap_m = 0;            // Between neighbouring pixels.
  double thinned_m = 0;        // The spacing of a thinned cloud, or 0.
  // It is a wire or a twig, which rays hit in one scan and miss in the next.
  bool is_thin = false;
  bool is_on_floor = false;
  bool is_at_reach = false;  // Some of its returns may have fallen beyond the range.
};

}  // namespace spanwise::tracking
