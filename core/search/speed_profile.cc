#include "core/search/speed_profile.h"

#include <algorithm>

namespace spanwise {
namespace {

// The room for rounding a corner is taken to lie between these multiples of the least clearance.
// With none at all, the vehicle would stop at the slightest bend.
constexpr double kLeastRoomShare = 0.03;
constexpr double kWidestSwing = 4;
// What is left of a corner's speed when the way turns right round.
constexpr double kReversalSpeedShare = 0.7;
// A speed that is this share of another is as good as it.
constexpr double kNearlyShare = 0.99;

// The change of velocity, for each unit of speed, between the stretches before and after an arc.
double Turn(const Polyline& path, double arc_m, double reach_m, const Limits& limits) {
  const auto heading = [&](double from_m, double to_m) -> Vec3 {
    const Vec3 move = path.At(to_m) - path.At(from_m);
    return move / std::max(limits.speed(move), 1e-9);
  };
  return limits.LevelChange(heading(arc_m, arc_m + reach_m) - heading(arc_m - reach_m, arc_m));
}

// How far a curve can swing wide of a corner, whose obstacle is on the inside.
double RoomAt(const Vec3& corner, const FreeSpace& space, double most_m) {
  const Nearest nearest = space.world.FindNearest(corner, space.least_m + most_m);
  double room_m = nearest.distance_m - space.least_m;
  if (nearest.found) {
    const Vec3 away = (corner - nearest.point).normalized();
    for (const double swing_m : {most_m, most_m / 3}) {
      const Vec3 wide = space.fence.Clamp(corner + swing_m * away);
      const double clear_m =
          space.world.Clearance(wide, nearest.distance_m + swing_m) - space.least_m;
      room_m = std::max(room_m, std::min(clear_m, (wide - corner).norm()));
      if (room_m > most_m / 3) break;
    }
  }
  return std::max(room_m, kLeastRoomShare * space.least_m);
}

// The largest change of velocity with which a corner is passed within half its room. For a change
// Δv that takes the time T, the curve passes the corner at Δv · T / 8 under a limit on
// acceleration, at Δv · T / 12 with T = √(4 Δv / jerk), and at about Δv · T / 14 with T = ∛(32 Δv /
// snap).
double LargestTurn(double room_m, const Pacing& pacing) {
  const double by_acc = std::sqrt(4 * pacing.ramp_acc_m_s2 * room_m);
  if (!pacing.limits.bounds_jerk()) return by_acc;
  const double jerk = pacing.limits.jerk().LevelReach();
  const double snap = pacing.limits.snap().LevelReach();
  return std::min({by_acc, std::cbrt(9 * room_m * room_m * jerk),
                   std::pow(7 * room_m * std::cbrt(snap / 32), 0.75)});
}

Vec3 HeadingOf(const Polyline& path, int segment) {
  return (path.points()[segment + 1] - path.points()[segment]) /
         (path.arcs_m()[segment + 1] - path.arcs_m()[segment]);
}

}  // namespace

SpeedProfile::SpeedProfile(const Polyline& path, const FreeSpace& space, const Pacing& pacing)
    : path_(path), pacing_(pacing), vertex_speeds_m_s_(path.points().size(), 0) {
  const std::vector<double>& arcs_m = path.arcs_m();
  const double acc = pacing.ramp_acc_m_s2;
  const double braking_m = pacing.max_vel_m_s * pacing.max_vel_m_s / (2 * acc);
  const auto share = [&](const Vec3& change) {
    return std::min(pacing.limits.acceleration().Reach(change) / pacing.max_acc_m_s2, 1.0);
  };
  for (int i = 0; i + 1 < std::ssize(arcs_m); ++i) {
    const Vec3 heading = HeadingOf(path, i);
    segments_.push_back({std::min(pacing.limits.velocity().Reach(heading), pacing.max_vel_m_s),
                         share(heading), share(-heading)});
  }
  for (int i = static_cast<int>(arcs_m.size()) - 2; i >= 0; --i) {
    double speed = MaxSpeedAt(arcs_m[i]);
    if (i > 0) {
      const double room_m =
          RoomAt(path.points()[i], space, std::min(braking_m, kWidestSwing * space.least_m));
      const double reach_m = std::min(braking_m, 3 * room_m + space.least_m / 2);
      const double turn = std::max(Turn(path, arcs_m[i], reach_m, pacing.limits),
                                   Turn(path, arcs_m[i], reach_m / 4, pacing.limits));
      // Past a right angle some axis reverses, and swinging wide then lengthens the way.
      const double reversal = std::clamp(2 - turn, kReversalSpeedShare, 1.0);
      speed = std::min(speed, reversal * LargestTurn(room_m, pacing) / std::max(turn, 1e-9));
    }
    vertex_speeds_m_s_[i] = speed;
  }
}

double SpeedProfile::MaxSpeedAt(double arc_m) const {
  if (arc_m >= path_.length_m()) return 0;
  const int before = path_.VertexBefore(arc_m);
  const Segment& segment = segments_[before];
  const double acc = segment.braking_share * pacing_.ramp_acc_m_s2;
  const double reach =
      std::pow(vertex_speeds_m_s_[before + 1], 2) + 2 * acc * (path_.arcs_m()[before + 1] - arc_m);
  return std::min(segment.max_speed_m_s, std::sqrt(reach));
}

std::vector<double> SpeedProfile::March(double speed_m_s, double dt_s) const {
  std::vector<double> arcs_m;
  for (double arc_m = 0; arc_m < path_.length_m();) {
    const Segment& segment = segments_[path_.VertexBefore(arc_m)];
    const double gain_m_s = segment.gain_share * pacing_.ramp_acc_m_s2 * dt_s;
    const double loss_m_s = segment.braking_share * pacing_.max_acc_m_s2 * dt_s;
    const double crawl_m_s = std::min({gain_m_s, loss_m_s, segment.max_speed_m_s}) / 2;
    const double wanted = std::min(speed_m_s + gain_m_s, MaxSpeedAt(arc_m + speed_m_s * dt_s / 2));
    speed_m_s = std::max({wanted, speed_m_s - loss_m_s, crawl_m_s});
    arc_m = std::min(arc_m + speed_m_s * dt_s, path_.length_m());
    arcs_m.push_back(arc_m);
  }
  return arcs_m;
}

double SpeedProfile::Peak(double speed_m_s) const {
  double peak_m_s = speed_m_s;
  for (int i = 0; i < std::ssize(segments_); ++i) {
    const auto& [max_speed_m_s, gain_share, braking_share] = segments_[i];
    // The squared speed rises from the start of the segment, and falls towards its end.
    const double range = 2 * pacing_.ramp_acc_m_s2 * (path_.arcs_m()[i + 1] - path_.arcs_m()[i]);
    const double rising = speed_m_s * speed_m_s + gain_share * range;
    const double falling = std::pow(vertex_speeds_m_s_[i + 1], 2);
    const double meeting =
        (braking_share * rising + gain_share * falling) / (gain_share + braking_share);
    peak_m_s = std::max(peak_m_s, std::min(std::sqrt(std::min(rising, meeting)), max_speed_m_s));
    speed_m_s = std::min({std::sqrt(rising), vertex_speeds_m_s_[i + 1], max_speed_m_s});
  }
  return peak_m_s;
}

double TopSpeed(const Polyline& path, const FreeSpace& space, const Pacing& pacing,
                double speed_m_s) {
  const double vel = pacing.max_vel_m_s;
  for (int i = 0; i + 1 < std::ssize(path.arcs_m()); ++i) {
    if (path.arcs_m()[i + 1] - path.arcs_m()[i] >= vel * vel / pacing.ramp_acc_m_s2 &&
        pacing.limits.velocity().Reach(HeadingOf(path, i)) >= kNearlyShare * vel) {
      return vel;
    }
  }
  return SpeedProfile(path, space, pacing).Peak(speed_m_s);
}

}  // namespace spanwise
