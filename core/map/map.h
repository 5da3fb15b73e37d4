// All that is known about one vehicle's world.
#pragma once

#include <map>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "core/map/keep_outs.h"
#include "core/map/map_budget.h"
#include "core/map/map_changes.h"
#include "core/map/map_clock.h"
#include "core/map/mover_layer.h"
#include "core/map/removals.h"
#include "core/map/scan_map.h"
#include "core/sensing/rig.h"
#include "core/sensing/scan_carrier.h"
#include "core/sensing/seen_space.h"
#include "core/voxels/copy_on_write.h"
#include "core/voxels/prior_layer.h"
#include "spanwise/mover.h"
#include "spanwise/scan.h"
#include "spanwise/settings.h"

namespace spanwise {

// How a scan was taken.
struct ScanContext {
  // What the vehicle's clock showed when the scan came.
  TimeNs now_ns = 0;
  ScanCarrier carrier;
  Vec3 acceleration = Vec3::Zero();  // The body's, roughly.
};

// Obstacles are the prior points, the scanned points and the keep-out boxes. An input that fails
// changes nothing.
class Map {
 public:
  explicit Map(const Settings& settings);

  // The obstacles as they stand, without the seen space, the rig or the movers. Another thread may
  // use and destroy the result while this map goes on changing. It costs a pointer for each block
  // of scanned voxels: the two maps share all else, and whichever changes a block copies it first.
  Map Snapshot() const;

  // For new settings. The voxels keep their size.
  void SetVehicle(const Settings& settings) {
    radius_m_ = settings.radius_m;
    fence_ = settings.fence;
    scan_timeout_s_ = settings.scan_timeout_s;
    movers_.SetVehicle(settings, seen_);
  }

  // The vehicle's clock shows `now_ns`, or has jumped to it. Views and sensors age by it.
  void SetTime(TimeNs now_ns);
  void RestartClock(TimeNs now_ns);

  // Bounds bytes(), as MapBudget shares it out. Call it while the map is still empty.
  void LimitBytes(std::int64_t max_bytes) { budget_.total_bytes = max_bytes; }

  // Past the limits on memory, the obstacles furthest from the sensor are dropped or never stored.
  // Seen space is then cut back to a radius short of the nearest of them.
  //
  // A scan that a later one of its sensor has overtaken adds obstacles, and shows nothing to be
  // free.
  absl::Status AddScan(const Scan& scan, const ScanContext& context);
  // For a scan that has just been taken, by a sensor at the centre of a body that is turned as it
  // is.
  absl::Status AddScan(const Scan& scan);
  // The points count only after the next Reindex(), so that a map in many chunks is indexed once.
  // ResourceExhausted if they do not fit.
  absl::Status AddPriorPoints(std::span<const Vec3> points);
  void Reindex();
  // A keep-out counts at once, but searches are slower until the next Reindex().
  absl::Status SetKeepOut(const std::string& name, const Box& box);
  absl::Status RemoveKeepOut(const std::string& name);
  // Tracks from outside. See OutsideTracks::Set(). FailedPrecondition unless the settings have a
  // speed for movers.
  absl::Status SetMovers(std::span<const Mover> movers);
  void ClearScans();
  // Forgets the surfaces outside the ball that no scan has hit for `age_s`, and what views as old
  // showed out there. Returns whether there were any.
  bool ForgetOldScans(const Ball& kept, double age_s);
  // The same in and about a ball where a mover may have stood, but for what the vehicle all but
  // touches.
  bool ForgetOldScansIn(const Ball& place, const Vec3& vehicle, double age_s);
  void ClearPrior();

  // The nearest obstacle within `max_m`. The distance is never more than that to any point that was
  // given, to within float rounding of a few micrometres. A near limit makes the search faster.
  // Keep-outs that contain `leaving`, if it is given, are left out.
  Nearest FindNearest(const Vec3& point, double max_m,
                      const std::optional<Vec3>& leaving = {}) const;
  double Clearance(const Vec3& point, double max_m) const {
    return FindNearest(point, max_m).distance_m;
  }

  std::vector<Box> KeepOutsAround(const Vec3& point) const { return keep_outs_->Around(point); }

  // Those from the scans and those from outside, with stamps on the vehicle's clock.
  std::span<const Mover> movers() const { return movers_.movers(); }
  std::span<const Mover> lost_movers() const { return movers_.lost(); }
  std::uint64_t movers_version() const { return movers_.version(); }

  SeenSpace& seen() { return seen_; }
  const SeenSpace& seen() const { return seen_; }
  const SensorRig& rig() const { return rig_; }
  // The present, as views and sensors are timed.
  TimeNs now_ns() const { return clock_.now_ns(); }
  // How far the latest scan counts, if the memory was too full for its whole range.
  std::optional<double> cut_reach_m() const { return cut_reach_m_; }
  const std::map<std::string, Box>& keep_outs() const { return keep_outs_->boxes(); }

  // Grows when any obstacle changes.
  std::uint64_t version() const { return version_; }
  const Removals& removals() const { return removals_; }

  MapChanges ChangesSince(std::uint64_t version, const MapSlice& slice = {}) const;
  std::int64_t bytes() const { return prior_->bytes() + scanned_.bytes() + seen_.bytes(); }

 private:
  Map(const Map& other, SeenSpace seen);

  void NoteRemoval();

  double radius_m_;
  MapBudget budget_;
  Box fence_;
  double scan_timeout_s_;
  CopyOnWrite<PriorLayer> prior_;
  ScanMap scanned_;
  SeenSpace seen_;
  SensorRig rig_;
  MapClock clock_;
  std::optional<double> cut_reach_m_;
  CopyOnWrite<KeepOuts> keep_outs_;
  bool prior_is_stale_ = false;
  std::uint32_t scans_ = 0;
  std::uint64_t version_ = 0;
  Removals removals_;
  MoverLayer movers_;
};

}  // namespace spanwise
