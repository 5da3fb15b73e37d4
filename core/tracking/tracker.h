// Finds and follows the movers in a vehicle's scans.
#pragma once

#include <vector>

#include "core/tracking/blobs.h"
#include "core/tracking/track.h"
#include "spanwise/mover.h"
#include "spanwise/settings.h"

namespace spanwise::tracking {

// A mover that is no longer reported. Or something that turned up in
// free space, and did not prove to move.
struct Whereabouts {
  Cylinder place;      // Where it may stand.
  TimeNs time_ns = 0;  // Views from after this can be trusted about that place.
};

// All times are on the map's clock. One tracker serves all of a vehicle's sensors.
class Tracker {
 public:
  // How far from a sensor things are tracked. That is two seconds or more for a vehicle at 5 m/s
  // and a runner. Further off, a person returns too few of a small lidar's rays.
  static constexpr double kReachM = 15;

  // What follows for the map from a scan.
  struct Findings {
    // Where the things that have just proved to be movers have been.
    std::vector<Cylinder> trails;
    // All that is too small for a wall, whether or not it is known to move.
    std::vector<Cylinder> small;
  };

  explicit Tracker(const Settings& settings) { SetVehicle(settings); }
  void SetVehicle(const Settings& settings);

  // `view` is the sweep's own, and is not yet in `seen`.
  Findings AddScan(const Sweep& sweep, const View& view, const SeenSpace& seen, IsMapped is_mapped);
  // Lets go of what has not been seen for too long. Returns whether Movers() or lost() has changed.
  bool Expire(TimeNs now_ns);
  // Forgets everything. No id is used again.
  void Clear();

  // Each has the stamp of its last measurement.
  std::vector<Mover> Movers() const;
  // Those that went out of sight a little too long ago to be reported.
  const std::vector<Mover>& lost() const { return lost_; }
  // Of the movers that were let go since the last call.
  std::vector<Whereabouts> TakeWhereabouts() { return std::exchange(whereabouts_, {}); }

 private:
  // For each blob, the index of its track or -1.
  std::vector<int> Match(const std::vector<Blob>& blobs, const std::vector<Outline>& outlines,
                         const std::vector<int>& expected_tracks, TimeNs time_ns) const;
  Mover MoverOf(const Track& track) const;
  void LetGo(Track& track);
  void NoteWhereabouts(Cylinder place, TimeNs time_ns);
  void DropTwins(TimeNs time_ns, std::vector<bool>& is_gone) const;

  MoverLimits limits_;
  Ball vehicle_;  // As of the latest scan.

  std::vector<Track> tracks_;  // The oldest first.
  std::uint64_t numbers_ = 0;
  std::vector<Whereabouts> whereabouts_;
  std::vector<Mover> lost_;
};

}  // namespace spanwise::tracking
