// Whether a way will have been seen by the time that it is flown.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/map/world.h"
#include "core/search/polyline.h"
#include "core/spline/spline.h"

namespace spanwise {

// A place on the way, from which the rig will look ahead.
struct Vantage {
  Vec3 position = Vec3::Zero();
  Eigen::Vector2d heading = Eigen::Vector2d::Zero();  // Of the way on. Zero if that is upright.
  double arc_m = 0;                                   // The true length of the way up to here.
  // How far the acceleration tips the body's top there, as a level vector, and how sure that is.
  Eigen::Vector2d tilt_rad = Eigen::Vector2d::Zero();
  double least_tilt_share = 1;
};

// A forecast that guides plans. It takes unseen space for empty and samples the body, so it proves
// nothing: each commitment is still held to the views that have really been taken.
//
// A part of the body counts if it has been seen already, or lies in the field of an earlier place
// on the way with nothing known in between.
class Foresight {
 public:
  enum class Room {
    kNone,
    kBare,   // The body will be seen if the vehicle slows down and looks round.
    kTight,  // The body will be seen, but a curve that strays from the way may not.
    kAmple,
  };

  // The way begins at `start`, with `velocity`, and is flown within `limits`. `doubts` are points
  // that the certificate has found unseen, and that the samples might miss. They must outlive the
  // forecast.
  Foresight(const World& world, double radius_m, const Limits& limits, Vec3 start, Vec3 velocity,
            std::span<const Vec3> doubts);

  // The vantage at a corner of a path, which the vehicle reaches along `before` at `speed_m_s`, and
  // leaves by `move`. Brings the speed up to what it is after the move.
  Vantage Leave(const Vec3& corner, double arc_m, const Eigen::Vector2d& before, const Vec3& move,
                double& speed_m_s) const;

  // For the straight stretch from the last of `way` to `to`, which is the end of the way or not.
  Room Judge(std::span<const Vantage> way, const Vec3& to, bool is_end) const;

  // How far along the path, or the curve from a knot on, there is first less room than that,
  // as a true length. Nothing if there is none up to `horizon_m`. These ask for a little less than
  // Judge() does, so that a way that it found is kept. A curve needs no more than tight room.
  std::optional<double> FindLack(const Polyline& path, Room room,
                                 double horizon_m = kInfinity) const;
  std::optional<double> FindLack(const Spline& spline, int knot, Room room,
                                 double horizon_m = kInfinity) const;

  // The top and the bottom of a body that rests at `goal` are the last of it to be seen, and from
  // the fewest places. These give a bit for each that is still unseen: now, and after a vantage.
  unsigned UnseenPoles(const Vec3& goal) const;
  unsigned UnseenPoles(const Vec3& goal, unsigned poles, const Vantage& vantage) const;
  // How much further off than `point` the vehicle must be, at that height, to see those.
  double RetreatToSee(const Vec3& goal, unsigned poles, const Vec3& point) const;

  // The slopes that can be kept up through unseen space. Both are positive.
  double climb_rad() const { return climb_rad_; }
  double sink_rad() const { return sink_rad_; }
  // Whether a vantage can still matter at this arc of the way.
  bool Serves(const Vantage& vantage, double arc_m) const {
    return vantage.least_tilt_share < 1 || vantage.arc_m >= arc_m - lookback_m_;
  }
  double radius_m() const { return radius_m_; }
  const Vec3& velocity() const { return velocity_; }
  bool at_rest() const { return at_rest_; }

 private:
  // Points round the body, across the way, and then its centre.
  static constexpr int kRimPoints = 8;
  using Samples = std::array<Vec3, kRimPoints + 1>;
  using Mask = unsigned;

  // A line of sight that has been checked.
  struct SightLine {
    const Vantage* from;
    Vec3 to;
    bool is_clear;
  };
  using SightLines = absl::InlinedVector<SightLine, 16>;

  struct Demand {
    double radii;     // The body counts as this many times as large.
    bool may_linger;  // A vantage counts as if the vehicle rested there and faced the point, too.
    SightLines* lines = nullptr;  // Shared by the demands on one stretch, if there are several.
  };

  struct Band {
    RigSight::Band sight;
    Eigen::Vector2d lowest, highest;  // The cosine and the sine of each edge.
    bool is_pyramid;
    double least_cos;  // Of the angle from the way's heading.
  };

  // `path` ends with a vantage that is only the last point.
  std::optional<double> FindLack(std::span<const Vantage> path, Demand demand,
                                 double horizon_m) const;
  bool Holds(std::span<const Vantage> way, const Vec3& to, bool is_end, Demand demand) const;
  bool HoldsRim(std::span<const Vantage> way, const Vec3& centre, const Vec3& along, Demand demand,
                double share) const;
  Mask Foreseen(std::span<const Vantage> way, const Samples& samples, Mask wanted,
                Demand demand) const;
  Mask InField(const Vantage& vantage, const Samples& samples, Mask wanted, bool may_linger) const;
  static Samples PolesOf(const Vec3& goal, double radius_m);
  bool IsOrWillBeFree(const Vec3& centre, const Vec3& point, bool is_centre) const;
  bool IsInSight(const Vantage& from, const Vec3& point, double arc_m) const;
  bool IsInSight(const Vantage& from, const Vec3& point, double arc_m, SightLines* lines) const;
  bool IsKnownFree(const Vec3& point, bool is_centre) const;
  bool ShowsOnTurning(const Vec3& point) const;

  World world_;
  double radius_m_;
  Limits limits_;
  Vec3 start_;
  Vec3 velocity_;
  bool at_rest_;
  std::span<const Vec3> doubts_;
  absl::InlinedVector<Band, 3> bands_;
  double climb_rad_ = 0;
  double sink_rad_ = 0;
  double lookback_m_ = 0;
};

// The level unit vector along a move, or zero if it is nearly upright.
inline Eigen::Vector2d HeadingOf(const Vec3& move) {
  const double level_m = move.head<2>().norm();
  return level_m > 0.1 * std::abs(move.z()) ? Eigen::Vector2d(move.head<2>() / level_m)
                                            : Eigen::Vector2d::Zero();
}

}  // namespace spanwise
