// The space that has been seen to be free.
#pragma once

#include <deque>
#include <optional>
#include <span>

#include "core/sensing/blind_zone.h"
#include "core/sensing/view.h"

namespace spanwise {

// Keeps views rather than voxels. Taking in a scan then casts no rays, and memory does not grow
// with the sensor's range. Only the few metres that are about to be committed are ever asked about.
//
// Newer evidence outranks older: see NoteNewSurfaces().
class SeenSpace {
 public:
  static constexpr std::size_t kMaxViews = 160;
  static constexpr std::int64_t kMaxBytes = 8 << 20;

  // An older view is kept if it is this far from all the others, or turned.
  explicit SeenSpace(double view_spacing_m) : view_spacing_m_(view_spacing_m) {}

  // Forgets the oldest views to stay within `max_bytes`, but never the newest.
  void Add(View view, std::int64_t max_bytes);

  // `points` lie on surfaces that a scan, taken at `time_ns` from `sensor`, was the first to show.
  // If older views saw through several of them, the world has changed, and how far the change goes
  // on outside the scan's field is not known. All older views are then cut back to this side of it.
  // Returns whether they were.
  bool NoteNewSurfaces(std::span<const Vec3> points, const Vec3& sensor, TimeNs time_ns);

  // Views from before `time_ns` see nothing outside the ball from now on.
  void KeepWithin(const Ball& ball, TimeNs time_ns = std::numeric_limits<TimeNs>::max());
  // Views from until `time_ns` see nothing inside the cylinder from now on.
  void Hide(const Cylinder& place, TimeNs time_ns);
  void Clear();

  // There is one zone at a time.
  void Assume(const BlindZone& zone) { zone_ = zone; }
  // Ends the zone once a vehicle at this place has left it.
  void NoteVehicleAt(const Vec3& position);
  const std::optional<BlindZone>& zone() const { return zone_; }

  // Whether the point has been seen to be free, or is trusted to be.
  bool Contains(const Vec3& point) const { return LastSeen(point) || Trusts({point, 0}); }
  // When the newest view that sees the point was taken.
  std::optional<TimeNs> LastSeen(const Vec3& point) const;
  // Whether the blind zone holds the ball.
  bool Trusts(const Ball& ball) const;

  // Newest first.
  const std::deque<View>& views() const { return views_; }
  bool empty() const { return views_.empty(); }
  double view_spacing_m() const { return view_spacing_m_; }
  std::int64_t bytes() const;

 private:
  struct Cut {
    Ball ball;
    TimeNs time_ns = 0;
  };

  void Thin();

  double view_spacing_m_;
  std::deque<View> views_;
  std::optional<BlindZone> zone_;
  std::optional<Cut> last_cut_;  // A view that comes late may be from before it.
  TimeNs thinned_until_ns_ = std::numeric_limits<TimeNs>::min();
};

}  // namespace spanwise
