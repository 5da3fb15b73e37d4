// Flies one vehicle: each cycle it looks at the state and the map, and sends at most one update.
#pragma once

#include <optional>
#include <vector>

#include "core/plan/yaw.h"
#include "core/replan/ledger.h"
#include "core/replan/lookout.h"
#include "core/replan/navigator.h"

namespace spanwise {

// All inputs must be valid. pilot.cc has the cycle, pilot_look.cc what a resting vehicle does to
// see more, and pilot_report.cc what is said about it all.
class Pilot {
 public:
  Pilot(Map& map, const Settings& settings, const Strategy& strategy);

  void Adopt(std::uint64_t revision, std::uint64_t last_revision, Trajectory held);
  void TakeState(const VehicleState& state);
  // Whether a scan was posed before the estimate last jumped, and so must not enter the map.
  bool IsObsolete(TimeNs stamp_ns) const { return stamp_ns < jumped_at_ns_; }
  void NoteScan(TimeNs stamp_ns);
  void NoteScansCleared() { wants_blind_zone_ = true; }
  void SetPriorComplete(bool complete) { prior_complete_ = complete; }
  void SetRoute(std::vector<Vec3> route);
  void ClearRoute();
  void NoteGoalReached() { status_.goal_reached = !status_.route.empty(); }
  void SetStopped(bool stopped);

  CycleResult Step(StageClock& clock);

  const FlightStatus& status() const { return status_; }
  const Trajectory& trajectory() const { return ledger_.newest(); }
  Insight insight() const;

 private:
  using Kind = TrajectoryUpdate::Kind;

  void Rebase(std::uint64_t revision, std::uint64_t last_revision, Trajectory held);
  void StandDown();
  void DropFinishedRoute();
  void NoteSpansLost();
  void Restart(StageClock& clock);
  void Continue(StageClock& clock);
  bool Advance(Kind kind, const Takeover& takeover, bool blocked, StageClock& clock);
  void Halt(const Takeover& takeover, const std::optional<Violation>& conflict);
  void Look(const Takeover& takeover, const Vec3& unseen);
  void WatchBlockage(const Takeover& takeover);
  void Heed(Lookout::Action action, const Takeover& takeover, const Vec3& point);
  void TurnTo(const Takeover& takeover, const Vec3& point);
  void Send(Kind kind, Commitment commitment, double yaw_rad, const Gaze& gaze);
  void NoteCannotStop(const Violation& violation);
  void CheckTracking(const VehicleState& before);
  void GrantBlindZone(const Vec3& centre);

  TimeNs EarliestTakeover() const;
  bool NeedsSight() const;
  // Why the vehicle may not be sent any further for now, or Cause::kNone.
  Reason Hold() const;
  Outlook MakeOutlook() const;
  bool IsMoving() const;

  void Report();
  std::pair<Phase, Reason> Assess() const;
  bool HasArrived() const;
  void Log(Phase phase, Reason reason);

  Map& map_;
  const Settings& settings_;
  const Strategy& strategy_;
  Ledger ledger_;
  Navigator navigator_;
  Lookout lookout_;
  FlightStatus status_;  // Also holds the latest state and the route.
  CycleResult result_;   // Of the cycle to come.

  TimeNs now_ns_ = 0;
  bool heard_ = false;  // A state or a scan has come since the last cycle.
  TimeNs state_period_ns_ = 0;
  TimeNs jumped_at_ns_ = 0;
  std::optional<TimeNs> scan_ns_;
  bool has_sensor_ = false;
  bool scans_run_ahead_ = false;
  TimeNs shunned_at_ns_ = 0;
  bool prior_complete_ = false;
  bool stop_requested_ = false;
  bool wants_blind_zone_ = true;
  // The vehicle has flown nothing since it was handed over, or has never held a trajectory.
  bool handed_over_ = true;
  // The last restart was from such a hand-over, and the vehicle has been sent nowhere since.
  bool at_take_off_ = false;
  bool wants_halt_ = false;
  bool cancelling_ = false;  // The vehicle brakes because its route was cleared.

  bool wants_restart_ = false;
  std::optional<Vec3> restarted_at_;
  int idle_restarts_ = 0;  // In a row, with the vehicle not moving in between.
  TimeNs retry_at_ns_ = 0;

  // Of the map, when the held spans were last clear.
  std::optional<std::uint64_t> checked_version_;
  Reason halt_;  // Why the vehicle is braking, if by choice.
  TimeNs tail_start_ns_ = 0;
  TimeNs still_from_ns_ = 0;  // The setpoint's position does not change from here on.
  bool stopping_hard_ = false;
};

}  // namespace spanwise
