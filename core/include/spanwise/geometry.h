// Points, boxes and time. Everything is in SI units, in a right-handed world frame with z up.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <limits>

namespace spanwise {

using Vec3 = Eigen::Vector3d;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// No coordinate may be larger than this. It leaves room for UTM and Earth-centred frames.
inline constexpr double kMaxCoordinateM = 2e7;

// An instant on the vehicle's monotonic clock, or a duration, in nanoseconds.
using TimeNs = std::int64_t;

inline constexpr double ToSeconds(TimeNs time_ns) { return static_cast<double>(time_ns) * 1e-9; }
inline TimeNs ToNanos(double time_s) { return std::llround(time_s * 1e9); }

// A closed, axis-aligned box. It may be flat, and by default it is all of space.
struct Box {
  Vec3 min = Vec3::Constant(-kInfinity);
  Vec3 max = Vec3::Constant(kInfinity);

  bool Contains(const Vec3& point, double slack_m = 0) const {
    return (point.array() >= min.array() - slack_m).all() &&
           (point.array() <= max.array() + slack_m).all();
  }
  // The point of the box that is nearest to `point`.
  Vec3 Clamp(const Vec3& point) const { return point.cwiseMax(min).cwiseMin(max); }
};

struct Ball {
  Vec3 centre = Vec3::Zero();
  double radius_m = 0;
};

}  // namespace spanwise
