// The part of a map that moves, and what keeps it out of the part that does not.
#pragma once

#include <span>
#include <vector>

#include "core/map/map_clock.h"
#include "core/map/scan_map.h"
#include "core/sensing/seen_space.h"
#include "core/tracking/outside_tracks.h"
#include "core/voxels/copy_on_write.h"
#include "spanwise/settings.h"

namespace spanwise {
namespace tracking {
class Tracker;
}

// A return that is kept out of the static map lies in a mover that is reported. When that is no
// longer reported, and was not seen to leave, the views from before stop vouching for its place.
//
// While the settings have no speed for movers it holds none, and changes nothing.
class MoverLayer {
 public:
  explicit MoverLayer(const Settings& settings = {});
  MoverLayer(const MoverLayer&);
  MoverLayer(MoverLayer&&) noexcept;
  MoverLayer& operator=(const MoverLayer&);
  MoverLayer& operator=(MoverLayer&&) noexcept;
  ~MoverLayer();

  void SetVehicle(const Settings& settings, SeenSpace& seen);
  // Call it whenever the clock has changed.
  void SetTime(const MapClock& clock, SeenSpace& seen);
  absl::Status SetOutside(std::span<const Mover> movers, SeenSpace& seen);
  // Drops all that came from scans.
  void ClearScans();

  // The steps of a scan, in order. Track() takes only one that has a view, and returns the places
  // that are to be cleared of what movers left there before they were known.
  std::vector<Cylinder> Track(const Sweep& sweep, const View& view, const ScanMap& scanned,
                              SeenSpace& seen);
  // Marks the rays that hit a mover as such, and takes such points out of `thin`.
  void Withhold(Sweep& sweep, TimeNs time_ns, std::vector<Vec3>& thin) const;
  // Of a scan's new surfaces, keeps those that may be of a wall. Seen space need not be cut back
  // for the others, whose whole extent is known.
  void KeepWalls(std::vector<Vec3>& surfaces, const Vec3& sensor, TimeNs time_ns) const;

  bool is_on() const { return is_on_; }
  // With stamps on the vehicle's clock.
  std::span<const Mover> movers() const { return movers_; }
  std::span<const Mover> lost() const { return lost_; }
  std::uint64_t version() const { return version_; }

 private:
  // Where the movers whose returns are withheld are at a time on the map's clock, with their doubts
  // and a margin.
  std::vector<Cylinder> BodiesAt(TimeNs time_ns, double margin_m) const;

  void HideOutside(const Mover& dropped, SeenSpace& seen) const;
  void HideWhereabouts(SeenSpace& seen);
  void Publish();

  bool is_on_;
  CopyOnWrite<tracking::Tracker> tracker_;
  tracking::OutsideTracks outside_;
  MapClock clock_;
  std::vector<Cylinder> small_;  // What the latest scan showed that is too small for a wall.
  std::vector<Mover> movers_;
  std::vector<Mover> lost_;
  std::uint64_t version_ = 0;
};

}  // namespace spanwise
