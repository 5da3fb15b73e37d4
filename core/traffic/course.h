// The time that is left to the end of a guide, from a place and a velocity that may be far off it.
#pragma once

#include <span>
#include <vector>

#include "core/search/speed_profile.h"

namespace spanwise {

class Course {
 public:
  // How far along a motion has come.
  struct Progress {
    double arc_m = 0;
    int waypoints = 0;  // That it has passed.
  };

  // The point of the guide to make for.
  struct Aim {
    Vec3 point = Vec3::Zero();
    double beyond_m = 0;  // From there to the end.
  };

  // The guide has waypoints at the given arcs, which must be passed within `tolerance_m`. The
  // arguments must outlive the course.
  Course(const Polyline& guide, std::span<const double> waypoints_m, double tolerance_m,
         const FreeSpace& space, const Pacing& pacing, double cruise_m_s);

  Progress Advance(Progress progress, const Vec3& from, const Vec3& to) const;
  // The furthest corner that is near enough and in plain sight, but no further than a waypoint.
  Aim AimFrom(const Progress& progress, const Spot& spot) const;

  // The velocity of a vehicle that nothing hinders. It can stop at the guide's end.
  Vec3 BestVelocity(const Aim& aim, const Vec3& point) const;
  double TimeToGo(const Aim& aim, const Vec3& point, const Vec3& velocity) const;

  // What a second at this velocity costs beyond that second: a longer way is less welcome, and so
  // is a speed above the cruise.
  double Wear(const Vec3& velocity) const;

 private:
  double Length(const Vec3& move) const;
  double NextStopM(const Progress& progress) const;

  const Polyline& guide_;
  std::span<const double> waypoints_m_;
  double tolerance_m_;
  const FreeSpace& space_;
  const Pacing& pacing_;
  double cruise_m_s_;
  std::vector<double> beyond_m_;  // For each vertex.
};

}  // namespace spanwise
