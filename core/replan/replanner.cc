#include "core/replan/replanner.h"

#include "core/plan/plan_once.h"
#include "core/replan/pilot.h"
#include "core/replan/state_checks.h"

namespace spanwise {

class Replanner::Flight {
 public:
  Flight(Settings valid, Stopwatch stopwatch)
      : settings(std::move(valid)),
        map(settings),
        strategy(MakeStrategy(settings)),
        pilot(map, settings, *strategy),
        clock{stopwatch} {}

  Settings settings;
  Map map;
  std::unique_ptr<Strategy> strategy;
  Pilot pilot;
  StageClock clock;
};

absl::StatusOr<std::unique_ptr<Replanner>> Replanner::Create(const Settings& settings,
                                                             Stopwatch stopwatch) {
  if (absl::Status status = Validate(settings); !status.ok()) return status;
  return std::unique_ptr<Replanner>(new Replanner(std::make_unique<Flight>(settings, stopwatch)));
}

Replanner::Replanner(std::unique_ptr<Flight> flight) : flight_(std::move(flight)) {}
Replanner::~Replanner() = default;

absl::Status Replanner::Adopt(std::uint64_t revision, std::uint64_t last_revision,
                              Trajectory held) {
  absl::Status status =
      Validate(VehicleState{.revision = revision, .received_revision = last_revision});
  if (revision != 0) status.Update(ValidateHeld(held));
  if (status.ok()) flight_->pilot.Adopt(revision, last_revision, std::move(held));
  return status;
}

absl::Status Replanner::AddScan(const Scan& scan) {
  if (flight_->pilot.IsObsolete(scan.stamp_ns)) return Validate(scan);
  absl::Status status =
      flight_->clock.Time(&StageTimes::map_ns, [&] { return flight_->map.AddScan(scan); });
  if (status.ok()) flight_->pilot.NoteScan(scan.stamp_ns);
  return status;
}

absl::Status Replanner::AddPriorPoints(std::span<const Vec3> points) {
  return flight_->map.AddPriorPoints(points);
}

void Replanner::SetPriorComplete(bool complete) { flight_->pilot.SetPriorComplete(complete); }

absl::Status Replanner::SetKeepOut(const std::string& name, const Box& box) {
  return flight_->map.SetKeepOut(name, box);
}

absl::Status Replanner::RemoveKeepOut(const std::string& name) {
  return flight_->map.RemoveKeepOut(name);
}

void Replanner::ClearScans() {
  flight_->map.ClearScans();
  flight_->pilot.NoteScansCleared();
}

void Replanner::ClearPrior() {
  flight_->map.ClearPrior();
  SetPriorComplete(false);
}

absl::Status Replanner::SetState(const VehicleState& state) {
  absl::Status status = Validate(state);
  if (status.ok()) flight_->pilot.TakeState(state);
  return status;
}

absl::Status Replanner::SetRoute(std::vector<Vec3> route) {
  absl::Status status = CheckRoute(route, flight_->settings.fence);
  if (status.ok()) flight_->pilot.SetRoute(std::move(route));
  return status;
}

void Replanner::ClearRoute() { flight_->pilot.ClearRoute(); }
void Replanner::NoteGoalReached() { flight_->pilot.NoteGoalReached(); }
void Replanner::Stop() { flight_->pilot.SetStopped(true); }
void Replanner::Resume() { flight_->pilot.SetStopped(false); }

CycleResult Replanner::Step() {
  flight_->map.Reindex();
  CycleResult result = flight_->pilot.Step(flight_->clock);
  flight_->clock.times = {};
  return result;
}

absl::StatusOr<PlanResult> Replanner::Plan(const PlanRequest& request) {
  flight_->map.Reindex();
  return PlanOnce(request, flight_->map, flight_->settings, *flight_->strategy,
                  flight_->clock.stopwatch);
}

const Settings& Replanner::settings() const { return flight_->settings; }
const FlightStatus& Replanner::status() const { return flight_->pilot.status(); }
const Trajectory& Replanner::trajectory() const { return flight_->pilot.trajectory(); }
const std::map<std::string, Box>& Replanner::keep_outs() const { return flight_->map.keep_outs(); }
Insight Replanner::insight() const { return flight_->pilot.insight(); }
MapChanges Replanner::MapChangesSince(std::uint64_t version, const MapSlice& slice) const {
  return flight_->map.ChangesSince(version, slice);
}
std::int64_t Replanner::map_bytes() const { return flight_->map.bytes(); }

}  // namespace spanwise
