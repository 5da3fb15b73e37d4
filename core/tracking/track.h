// One thing that is followed from scan to scan, and whether it is a mover.
#pragma once

#include <deque>
#include <optional>

#include "core/tracking/change.h"
#include "core/tracking/motion_filter.h"

namespace spanwise::tracking {

// Everything of about the right size has a track, so that it has a velocity as soon as it proves to
// move. That takes two things: its outline has shifted, and it has entered or left some space since
// it was first seen. The first alone is also true of a post that comes out of a shadow, and the
// second of one that hides a mover.
class Track {
 public:
  Track(const Outline& outline, TimeNs time_ns, const MoverLimits& limits, const Past& past);

  // An outline from before the latest is ignored.
  void Update(const Outline& outline, TimeNs time_ns, const MoverLimits& limits);

  // Weighs the scan of the latest outline. Returns whether the thing is now known to move.
  bool ProvesToMove(const Outline& outline, const View& view, const Past& past);
  // The same for a mover. Returns whether it seems to have gone far without entering or leaving any
  // space, as a track does that has slipped onto a wall.
  bool ProvesFalse(const Outline& outline, const View& view, const Past& past);
  // For a scan that had no outline of it. Returns whether its expected place has been seen to be
  // empty.
  bool ProvesGone(const View& view);
  // Whether its near side has left the view's field. What still shows of it then, such as a sliver
  // of its underside, says less of its motion than the prediction does.
  bool IsLeaving(const View& view) const;
  // Whether it has stayed in one place for long enough to be part of the map.
  bool has_settled() const;

  // The places that it has had of late, and a little before them, clear of any floor.
  std::vector<Cylinder> Trail() const;
  // What it has been seen to be, where it is expected at a time.
  Cylinder SeenAt(TimeNs time_ns) const { return filter_.seen().Moved(TravelUntil(time_ns)); }
  Vec3 TravelUntil(TimeNs time_ns) const {
    return ToSeconds(time_ns - filter_.time_ns()) * filter_.velocity();
  }
  const MotionFilter& filter() const { return filter_; }

  // Its number as a mover, or 0 if it has never been one. It keeps that when it stops or is lost.
  std::uint64_t number = 0;
  bool is_mover = false;
  // When it was first seen, if that was in free space and nothing has come of that yet.
  std::optional<TimeNs> appeared_ns;

 private:
  struct Sighting {
    TimeNs time_ns = 0;
    Cylinder body;
    std::array<Outline::End, 2> heights;
    Eigen::Matrix2d axis_covariance;
    double height_sigma_m = 0, noise_m = 0;
    bool is_on_floor = false;
    std::vector<Vec3> points;
  };

  void Remember(const Outline& outline);
  // `along` is the line of sight.
  bool HasShifted(const Eigen::Vector2d& along) const;
  // The share of the tried points that show a change, and how many they are.
  std::pair<double, int> MeasureChange(const Outline& outline, const View& view,
                                       const Past& past) const;

  MotionFilter filter_;
  std::deque<Sighting> sightings_;  // The oldest first.
  // When and where a scan last showed a change.
  std::optional<TimeNs> changed_ns_;
  Vec3 changed_at_ = Vec3::Zero();
  int empty_scans_ = 0;
  // It has been near this place since then.
  Vec3 anchor_;
  TimeNs anchored_ns_;
};

}  // namespace spanwise::tracking
