#include "core/replan/replanner.h"

#include "absl/strings/str_cat.h"
#include "core/flight/state_checks.h"
#include "core/planner/plan_once.h"
#include "core/replan/cycle.h"
#include "core/replan/intake.h"
#include "core/replan/status.h"

namespace spanwise {

absl::StatusOr<std::unique_ptr<Replanner>> Replanner::Create(const Settings& settings,
                                                             Stopwatch stopwatch) {
  if (absl::Status status = Validate(settings); !status.ok()) return status;
  return std::unique_ptr<Replanner>(
      new Replanner(std::make_unique<FlightParts>(settings, stopwatch)));
}

Replanner::Replanner(std::unique_ptr<FlightParts> parts) : parts_(std::move(parts)) {}
Replanner::~Replanner() = default;

absl::Status Replanner::Adopt(std::uint64_t revision, std::uint64_t last_revision,
                              Trajectory held) {
  absl::Status status =
      Validate(VehicleState{.revision = revision, .received_revision = last_revision});
  if (revision != 0) status.Update(ValidateHeld(held));
  if (status.ok()) TakeHeld(revision, last_revision, std::move(held), *parts_);
  return status;
}

void Replanner::LimitMapBytes(std::int64_t max_bytes) { parts_->map.LimitBytes(max_bytes); }

absl::Status Replanner::SetSettings(const Settings& settings) {
  if (absl::Status status = Validate(settings); !status.ok()) return status;
  const Settings& old = parts_->settings;
  const bool same_voxels = settings.map_resolution_m == old.map_resolution_m;
  if (!same_voxels || settings.max_scan_map_bytes != old.max_scan_map_bytes) {
    return absl::FailedPreconditionError(
        absl::StrCat(same_voxels ? "max_scan_map_bytes" : "map_resolution_m",
                     " cannot change while the map is kept: connect again with the new value"));
  }
  TakeSettings(settings, *parts_);
  return {};
}

absl::Status Replanner::AddScan(const Scan& scan, const std::optional<ScanCarrier>& carrier) {
  return TakeScan(scan, *parts_, carrier);
}

absl::Status Replanner::AddPriorPoints(std::span<const Vec3> points) {
  return parts_->map.AddPriorPoints(points);
}

void Replanner::SetPriorComplete(bool complete) {
  parts_->sight.SetPriorComplete(complete);
  if (complete) parts_->patience.Reset();
}

absl::Status Replanner::SetKeepOut(const std::string& name, const Box& box) {
  return parts_->map.SetKeepOut(name, box);
}

absl::Status Replanner::RemoveKeepOut(const std::string& name) {
  return parts_->map.RemoveKeepOut(name);
}

absl::Status Replanner::SetMovers(std::span<const Mover> movers) {
  return parts_->map.SetMovers(movers);
}

void Replanner::ClearScans() { DropScans(*parts_); }

void Replanner::ClearPrior() {
  parts_->map.ClearPrior();
  SetPriorComplete(false);
}

absl::Status Replanner::SetState(const VehicleState& state) {
  absl::Status status = Validate(state);
  if (status.ok()) status = parts_->inputs.CheckOrder(state);
  if (status.ok()) TakeState(state, *parts_);
  return status;
}

absl::Status Replanner::SetRoute(std::vector<Vec3> route) {
  absl::Status status = CheckRoute(route, parts_->settings.fence);
  if (status.ok()) TakeRoute(std::move(route), *parts_);
  return status;
}

void Replanner::ClearRoute() {
  if (!parts_->orders.route().empty()) TakeRoute({}, *parts_);
}

void Replanner::NoteGoalReached() { parts_->orders.NoteGoalReached(); }
void Replanner::Stop() { TakeStop(true, *parts_); }
void Replanner::Resume() { TakeStop(false, *parts_); }

CycleResult Replanner::Step() {
  FlightParts& flight = *parts_;
  flight.map.Reindex();
  CycleResult result = {.update = RunCycle(flight)};
  Assessment assessment = Assess(flight);
  result.events =
      flight.log.EndCycle(flight.inputs.now_ns(), assessment.phase, std::move(assessment.reason));
  flight.inputs.EndCycle();
  result.times = std::exchange(flight.clock.times, {});
  result.work = std::exchange(flight.clock.work, 0);
  result.replanned = result.times.searches + result.times.solves + result.work > 0;
  return result;
}

absl::StatusOr<PlanResult> Replanner::Plan(const PlanRequest& request) {
  parts_->map.Reindex();
  return PlanOnce(request, parts_->world(), parts_->settings, *parts_->strategy,
                  parts_->clock.stopwatch);
}

Snapshot Replanner::TakeSnapshot() {
  parts_->map.Reindex();
  return {parts_->settings, parts_->map.Snapshot()};
}

const Settings& Replanner::settings() const { return parts_->settings; }
FlightStatus Replanner::status() const { return StatusOf(*parts_); }
const Trajectory& Replanner::trajectory() const { return parts_->ledger.newest(); }
const std::map<std::string, Box>& Replanner::keep_outs() const { return parts_->map.keep_outs(); }
Insight Replanner::insight() const { return InsightOf(*parts_); }
MapChanges Replanner::MapChangesSince(std::uint64_t version, const MapSlice& slice) const {
  return parts_->map.ChangesSince(version, slice);
}
std::int64_t Replanner::map_bytes() const { return parts_->map.bytes(); }

std::optional<double> Replanner::cut_scan_reach_m() const { return parts_->map.cut_reach_m(); }

}  // namespace spanwise
