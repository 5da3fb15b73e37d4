#include "core/traffic/course.h"

#include <algorithm>

namespace spanwise {
namespace {

// The true length counts for this share of a way. The rest is what the limit on speed measures,
// which may leave an axis free to wander.
constexpr double kTrueLengthShare = 0.4;
// Speed above the cruise costs this many times the time that it saves.
constexpr double kSpeedingCost = 1.5;
// A corner that is nearer than this much flying is cut, if nothing is in the way.
constexpr double kCutS = 1;
// One that is nearer than this much is always as good as passed.
constexpr double kPassedS = 0.2;
// The end is approached with this share of the acceleration, and the last of the way in this time.
constexpr double kApproachAccShare = 0.6;
constexpr double kSettlingS = 0.5;

}  // namespace

Course::Course(const Polyline& guide, std::span<const double> waypoints_m, double tolerance_m,
               const FreeSpace& space, const Pacing& pacing, double cruise_m_s)
    : guide_(guide),
      waypoints_m_(waypoints_m),
      tolerance_m_(tolerance_m),
      space_(space),
      pacing_(pacing),
      cruise_m_s_(cruise_m_s),
      beyond_m_(guide.points().size()) {
  for (std::size_t i = beyond_m_.size() - 1; i-- > 0;)
    beyond_m_[i] = beyond_m_[i + 1] + Length(guide.points()[i + 1] - guide.points()[i]);
}

double Course::Length(const Vec3& move) const {
  return std::lerp(pacing_.limits.speed(move), move.norm(), kTrueLengthShare);
}

double Course::Wear(const Vec3& velocity) const {
  return (Length(velocity) - pacing_.limits.speed(velocity) +
          kSpeedingCost * std::max(velocity.norm() - cruise_m_s_, 0.0)) /
         pacing_.max_vel_m_s;
}

double Course::NextStopM(const Progress& progress) const {
  return progress.waypoints < std::ssize(waypoints_m_) ? waypoints_m_[progress.waypoints]
                                                       : guide_.length_m();
}

Course::Progress Course::Advance(Progress progress, const Vec3& from, const Vec3& to) const {
  const Vec3 move = to - from;
  while (progress.waypoints < std::ssize(waypoints_m_)) {
    const Vec3 way = guide_.At(NextStopM(progress)) - from;
    const double part = std::clamp(way.dot(move) / std::max(move.squaredNorm(), 1e-12), 0.0, 1.0);
    if ((way - part * move).norm() > tolerance_m_) break;
    progress = {NextStopM(progress), progress.waypoints + 1};
  }
  const double least_m = progress.waypoints == 0 ? 0 : waypoints_m_[progress.waypoints - 1];
  const double moved_m = 2 * move.norm();
  progress.arc_m = guide_.Project(to, std::max(progress.arc_m - moved_m, least_m),
                                  std::min(progress.arc_m + moved_m, NextStopM(progress)));
  return progress;
}

Course::Aim Course::AimFrom(const Progress& progress, const Spot& spot) const {
  const double stop_m = NextStopM(progress);
  const auto corner_after = [&](double ahead_s) {
    const double arc_m = std::min(progress.arc_m + ahead_s * pacing_.max_vel_m_s, stop_m - 1e-6);
    return std::min<std::size_t>(guide_.VertexBefore(arc_m) + 1, beyond_m_.size() - 1);
  };
  std::size_t corner = corner_after(kPassedS);
  if (const std::size_t far = corner_after(kCutS); far != corner) {
    const Vec3 past = guide_.At(std::min(progress.arc_m + kCutS * pacing_.max_vel_m_s, stop_m));
    if (space_.IsClear(spot, space_.Measure(past))) corner = far;
  }
  return {guide_.points()[corner], beyond_m_[corner]};
}

Vec3 Course::BestVelocity(const Aim& aim, const Vec3& point) const {
  const Vec3 way = aim.point - point;
  const double way_m = pacing_.limits.speed(way);
  if (way_m < 1e-9) return Vec3::Zero();
  const double left_m = way_m + aim.beyond_m;
  const Vec3 heading = way / way_m;
  return heading * std::min({pacing_.limits.velocity().Reach(heading), cruise_m_s_ / heading.norm(),
                             std::sqrt(2 * kApproachAccShare * pacing_.max_acc_m_s2 * left_m),
                             left_m / kSettlingS});
}

double Course::TimeToGo(const Aim& aim, const Vec3& point, const Vec3& velocity) const {
  const double vel = pacing_.max_vel_m_s;
  return (Length(aim.point - point) + aim.beyond_m) / vel +
         (BestVelocity(aim, point) - velocity).squaredNorm() / (2 * pacing_.max_acc_m_s2 * vel);
}

}  // namespace spanwise
