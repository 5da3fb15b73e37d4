// The receding-horizon replanner of one vehicle.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/flight/types.h"
#include "core/map/map_changes.h"
#include "core/planner/snapshot.h"
#include "spanwise/plan.h"
#include "spanwise/scan.h"
#include "spanwise/settings.h"

namespace spanwise {

struct FlightParts;

// Events go in and trajectories come out. There is no thread and no clock inside, so the same calls
// always give the same flight. Time is what the vehicle's stamps say.
//
// Call Step() after each input, or each batch of inputs. An input that fails names its cause and
// changes nothing. Not thread-safe.
class Replanner {
 public:
  static absl::StatusOr<std::unique_ptr<Replanner>> Create(const Settings& settings,
                                                           Stopwatch stopwatch = nullptr);
  ~Replanner();

  // Builds on a trajectory that the vehicle got from another replanner, such as one in a server
  // that has died. `last_revision` is the newest that it has received, accepted or not.
  absl::Status Adopt(std::uint64_t revision, std::uint64_t last_revision, Trajectory held);

  // Bounds map_bytes(). Call it before the first scan or prior point.
  void LimitMapBytes(std::int64_t max_bytes);
  // Keeps the map, the orders and what the vehicle holds, and plans again from the next knot. A
  // route that leaves the new fence is dropped. FailedPrecondition for a change to how the map is
  // stored.
  absl::Status SetSettings(const Settings& settings);

  // The scan's pose is in the world, and any motion during its sweep has been undone. Without a
  // carrier, the body is taken to be where the latest state says.
  absl::Status AddScan(const Scan& scan, const std::optional<ScanCarrier>& carrier = {});
  // Prior points stay until they are cleared: no scan removes them.
  absl::Status AddPriorPoints(std::span<const Vec3> points);
  // A complete prior map makes all space count as seen.
  void SetPriorComplete(bool complete);
  absl::Status SetKeepOut(const std::string& name, const Box& box);
  absl::Status RemoveKeepOut(const std::string& name);
  // Tracks from a detector of the user's. Each replaces the one that has its id. FailedPrecondition
  // unless `mover_speed_m_s` is set.
  absl::Status SetMovers(std::span<const Mover> movers);
  void ClearScans();
  void ClearPrior();

  // A state that is a little older than the last is FailedPrecondition.
  absl::Status SetState(const VehicleState& state);
  // Waypoints and then the goal. A point outside the fence is OutOfRange. Does not end a Stop().
  absl::Status SetRoute(std::vector<Vec3> route);
  // Brakes, and leaves the vehicle idle. Does not end a Stop() either.
  void ClearRoute();
  // Says that the vehicle arrived at the present route's goal under another replanner.
  void NoteGoalReached();
  void Stop();
  void Resume();

  // Runs one cycle. It is cheap when nothing has changed, and its work is bounded: a long search
  // is spread over several cycles.
  CycleResult Step();

  // Plans once on the map as it stands, taking unseen space as free. Leaves the flight alone.
  absl::StatusOr<PlanResult> Plan(const PlanRequest& request);

  // The same map and settings, for plans on another thread.
  Snapshot TakeSnapshot();

  const Settings& settings() const;
  // Made anew from the flight's state at each call. It never steers the flight.
  FlightStatus status() const;
  // What the vehicle holds once it has accepted status().revision, from about a second ago on.
  const Trajectory& trajectory() const;
  const std::map<std::string, Box>& keep_outs() const;
  Insight insight() const;
  // Version 0 gives the whole map.
  MapChanges MapChangesSince(std::uint64_t version, const MapSlice& slice = {}) const;
  std::int64_t map_bytes() const;
  // How far the latest scan counts, if the map's memory was too full for its whole range.
  std::optional<double> cut_scan_reach_m() const;

 private:
  explicit Replanner(std::unique_ptr<FlightParts> parts);

  std::unique_ptr<FlightParts> parts_;
};

}  // namespace spanwise
