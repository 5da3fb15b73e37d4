#include "server/engine/engine.h"

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"
#include "server/base/limits.h"
#include "server/base/wall_clock.h"
#include "server/engine/outside_movers.h"
#include "server/engine/sweep.h"

namespace spanwise::server {
namespace {

constexpr int kMaxDeferredScans = 16;

absl::Status SetRouteOf(Replanner& replanner, const wire::Repeated<v1::Vec3>& route) {
  RETURN_IF_FAILED(CheckCount("waypoints", route.size(), kMaxWaypoints));
  return replanner.SetRoute(wire::FromProto(route));
}

absl::Status SetKeepOutOf(Replanner& replanner, const v1::KeepOut& keep_out) {
  const std::string& name = keep_out.name();
  if (name.empty() || std::ssize(name) > kMaxKeepOutNameBytes) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a keep-out's name = %s must have 1 to %d bytes", wire::Quote(name), kMaxKeepOutNameBytes));
  }
  ASSIGN_OR_FAIL(const Box box, wire::FromProto(keep_out.box()));
  return replanner.SetKeepOut(name, box);
}

absl::Status AddPriorTo(Replanner& replanner, const v1::PriorChunk& chunk) {
  const Vec3 origin = wire::FromProto(chunk.origin_m());
  InputCheck check;
  check.Vector("origin_m", origin);
  RETURN_IF_FAILED(check.status());
  ASSIGN_OR_FAIL(std::vector<Vec3> points, wire::Unpack(chunk.points(), kMaxPoints));
  for (Vec3& point : points) point += origin;
  if (!points.empty()) RETURN_IF_FAILED(replanner.AddPriorPoints(points));
  if (chunk.has_complete()) replanner.SetPriorComplete(chunk.complete());
  return {};
}

bool NeverAbandoned() { return false; }

bool IsPartOfPlan(const v1::SessionInput& input) {
  return input.has_plan() || input.has_plan_start() || input.has_plan_end();
}

}  // namespace

v1::SessionOutput Engine::Apply(const v1::SessionInput& input) {
  const TimeNs start_ns = WallNow();
  v1::SessionOutput output;
  const absl::Status status = Take(input, output);
  if (!status.ok()) *output.mutable_refusal() = wire::ToProto(status);
  if (!replanner_) return output;
  if (status.ok() && !IsPartOfPlan(input)) Step(output);
  Report(output);
  output.mutable_cycle()->set_wall_ns(WallNow() - start_ns);
  return output;
}

absl::Status Engine::Take(const v1::SessionInput& input, v1::SessionOutput& output) {
  if (input.has_connect() == (replanner_ != nullptr)) {
    return absl::FailedPreconditionError("connect must be a session's first input, and only that");
  }
  switch (input.input_case()) {
    case v1::SessionInput::kConnect:
      return Connect(input.connect(), input.max_map_bytes());
    case v1::SessionInput::kMap:
      return ChangeMap(input.map(), output);
    case v1::SessionInput::kState:
      return SetState(input.state());
    case v1::SessionInput::kSetRoute:
      return SetRouteOf(*replanner_, input.set_route().route_m());
    case v1::SessionInput::kClearRoute:
      replanner_->ClearRoute();
      return {};
    case v1::SessionInput::kStop:
      stop_requested_ = true;
      replanner_->Stop();
      return {};
    case v1::SessionInput::kResume:
      stop_requested_ = false;
      replanner_->Resume();
      return {};
    case v1::SessionInput::kSetSettings: {
      ASSIGN_OR_FAIL(const Settings settings, wire::FromProto(input.set_settings().settings()));
      return replanner_->SetSettings(settings);
    }
    case v1::SessionInput::kPlan: {
      ASSIGN_OR_FAIL(*output.mutable_plan(),
                     PlanOn(replanner_->TakeSnapshot(), input.plan(), NeverAbandoned));
      return {};
    }
    case v1::SessionInput::kPlanStart:
      plan_ = {input.plan_start(), std::make_shared<const Snapshot>(replanner_->TakeSnapshot())};
      return {};
    case v1::SessionInput::kPlanEnd:
      return EndPlan(input.plan_end(), output);
    case v1::SessionInput::INPUT_NOT_SET:
      break;
  }
  return absl::InvalidArgumentError("the input is of no kind that this release knows");
}

absl::Status Engine::Connect(const v1::ConnectRequest& request, std::int64_t max_map_bytes) {
  ASSIGN_OR_FAIL(const Settings settings, wire::FromProto(request.settings()));
  ASSIGN_OR_FAIL(auto replanner, Replanner::Create(settings, WallNow));
  if (max_map_bytes > 0) replanner->LimitMapBytes(max_map_bytes);
  const v1::HeldTrajectory& held = request.held();
  if (held.revision() != 0 || held.received_revision() != 0 || !held.spans().empty()) {
    RETURN_IF_FAILED(CheckCount("held spans", held.spans_size(), kMaxHeldSpans));
    ASSIGN_OR_FAIL(Trajectory spans, wire::FromProto(held.spans()));
    RETURN_IF_FAILED(replanner->Adopt(
        held.revision(), std::max(held.revision(), held.received_revision()), std::move(spans)));
  }
  const v1::Orders& orders = request.orders();
  for (const v1::KeepOut& keep_out : orders.keep_outs()) {
    RETURN_IF_FAILED(SetKeepOutOf(*replanner, keep_out));
  }
  if (!orders.route_m().empty()) RETURN_IF_FAILED(SetRouteOf(*replanner, orders.route_m()));
  if (orders.goal_reached()) replanner->NoteGoalReached();
  if (orders.stop_requested()) replanner->Stop();
  stop_requested_ = orders.stop_requested();
  vehicle_id_ = request.vehicle_id();
  replanner_ = std::move(replanner);
  ListKeepOuts();
  return {};
}

absl::Status Engine::ChangeMap(const v1::StreamMapRequest& request, v1::SessionOutput& output) {
  switch (request.change_case()) {
    case v1::StreamMapRequest::kScan:
      return TakeScan(request.scan(), output);
    case v1::StreamMapRequest::kPrior:
      return AddPriorTo(*replanner_, request.prior());
    case v1::StreamMapRequest::kSetKeepOut:
      RETURN_IF_FAILED(SetKeepOutOf(*replanner_, request.set_keep_out()));
      ListKeepOuts();
      return {};
    case v1::StreamMapRequest::kRemoveKeepOut:
      if (!replanner_->keep_outs().contains(request.remove_keep_out())) {
        return absl::NotFoundError("there is no keep-out " +
                                   wire::Quote(request.remove_keep_out()));
      }
      RETURN_IF_FAILED(replanner_->RemoveKeepOut(request.remove_keep_out()));
      ListKeepOuts();
      return {};
    case v1::StreamMapRequest::kClear:
      if (request.clear().scans()) {
        deferred_.clear();
        replanner_->ClearScans();
      }
      if (request.clear().prior()) replanner_->ClearPrior();
      return {};
    case v1::StreamMapRequest::kMovers:
      return SetMoversOf(*replanner_, request.movers());
    case v1::StreamMapRequest::CHANGE_NOT_SET:
      break;
  }
  return absl::InvalidArgumentError("the message holds no change that this release knows");
}

absl::Status Engine::TakeScan(const v1::Scan& message, v1::SessionOutput& output) {
  ASSIGN_OR_FAIL(Scan scan, wire::FromProto(message, kMaxPoints, replanner_->settings().sensors));
  if (message.has_pose()) return AddPosedScan(std::move(scan));
  const TimeNs last_ns = LastInstant(scan);
  if (last_state_.has_position_m() && !poses_.Awaits(last_ns))
    return AddMountedScan(std::move(scan));
  RETURN_IF_FAILED(
      CheckCount("scans that wait for a state", std::ssize(deferred_) + 1, kMaxDeferredScans));
  std::int64_t points = std::ssize(scan.points);
  for (const DeferredScan& waiting : deferred_) points += std::ssize(waiting.scan.points);
  RETURN_IF_FAILED(CheckCount("points that wait for a state", points, 2 * kMaxPoints));
  deferred_.push_back({std::move(scan), last_ns});
  output.set_deferred(true);
  return {};
}

absl::Status Engine::AddMountedScan(Scan scan) {
  ASSIGN_OR_FAIL(ScanCarrier body, poses_.At(scan.stamp_ns));
  scan.position = body.position + body.orientation * scan.position;
  scan.orientation = body.orientation * scan.orientation.normalized();
  RETURN_IF_FAILED(UndoSweep(poses_, replanner_->settings().radius_m, scan, body));
  return AddScan(scan, body);
}

// It needs no states, so it takes from them what they can give, and never waits.
absl::Status Engine::AddPosedScan(Scan scan) {
  std::optional<ScanCarrier> carrier;
  if (const absl::StatusOr<ScanCarrier> body = poses_.Near(scan.stamp_ns); body.ok()) {
    carrier = *body;
    UndoSweep(poses_, replanner_->settings().radius_m, scan, *carrier).IgnoreError();
  }
  scan.times_s.clear();
  return AddScan(scan, carrier);
}

absl::Status Engine::AddScan(const Scan& scan, const std::optional<ScanCarrier>& carrier) {
  RETURN_IF_FAILED(replanner_->AddScan(scan, carrier));
  last_scan_.set_stamp_ns(scan.stamp_ns);
  *last_scan_.mutable_pose() = wire::ToProto(scan.position, scan.orientation.normalized());
  *last_scan_.mutable_sensor() = wire::ToProto(scan.sensor);
  // Told again only when it has halved, as a full map cuts every scan.
  if (const double reach_m = replanner_->cut_scan_reach_m().value_or(kInfinity);
      reach_m < told_reach_m_ / 2) {
    told_reach_m_ = reach_m;
    AddEvent(
        Cause::kUnseenSpace,
        absl::StrFormat("The map's memory is full, so scans count only to %.1f m of their %g m.",
                        reach_m, scan.sensor.max_range_m));
  }
  return {};
}

void Engine::AddEvent(Cause cause, std::string text) {
  own_events_.push_back({.stamp_ns = last_state_.stamp_ns(),
                         .phase = replanner_->status().phase,
                         .reason = {.cause = cause, .text = std::move(text)}});
}

absl::Status Engine::SetState(const v1::VehicleState& message) {
  ASSIGN_OR_FAIL(const VehicleState state, wire::FromProto(message));
  RETURN_IF_FAILED(replanner_->SetState(state));
  last_state_ = wire::ToProto(state);
  std::optional<Eigen::Quaterniond> orientation;
  if (message.has_orientation()) {
    orientation = wire::FromProto(message.orientation());
    *last_state_.mutable_orientation() = wire::ToProto(*orientation);
  }
  poses_.Add(state, orientation);
  PlaceDeferredScans();
  return {};
}

void Engine::PlaceDeferredScans() {
  for (DeferredScan& waiting : std::exchange(deferred_, {})) {
    if (poses_.Awaits(waiting.last_ns)) {
      deferred_.push_back(std::move(waiting));
      continue;
    }
    const absl::Status status = AddMountedScan(std::move(waiting.scan));
    if (!status.ok()) AddEvent(Cause::kNoScan, "Dropped a scan: " + std::string(status.message()));
  }
}

absl::Status Engine::EndPlan(const v1::PlanEnd& end, v1::SessionOutput& output) {
  OpenPlan plan = std::exchange(plan_, {});
  if (!plan.snapshot) return absl::FailedPreconditionError("no plan has been started");
  if (end.abandoned()) return absl::CancelledError("the plan's caller has gone");
  if (!plan.answer) plan.answer = PlanOn(*plan.snapshot, plan.request, NeverAbandoned);
  ASSIGN_OR_FAIL(*output.mutable_plan(), *std::move(plan.answer));
  return {};
}

void Engine::ListKeepOuts() {
  auto orders = std::make_shared<v1::Orders>();
  AddKeepOuts(*replanner_, *orders);
  keep_outs_ = std::move(orders);
}

void Engine::Step(v1::SessionOutput& output) {
  const CycleResult result = replanner_->Step();
  if (result.update) *output.mutable_update() = wire::ToProto(*result.update);
  if (result.replanned) last_times_ = result.times;
  v1::Cycle& cycle = *output.mutable_cycle();
  cycle.set_replanned(result.replanned);
  *cycle.mutable_times() = wire::ToProto(result.times);
  own_events_.insert(own_events_.end(), result.events.begin(), result.events.end());
  for (const Event& event : std::exchange(own_events_, {})) {
    (*cycle.add_events() = wire::ToProto(event)).set_sequence(++event_count_);
  }
}

void Engine::Report(v1::SessionOutput& output) const {
  v1::VehicleStatus& status = *output.mutable_status() = wire::ToProto(replanner_->status());
  status.set_vehicle_id(vehicle_id_);
  if (last_state_.has_position_m()) *status.mutable_state() = last_state_;
  if (last_scan_.has_pose()) *status.mutable_last_scan() = last_scan_;
  *status.mutable_times() = wire::ToProto(last_times_);
  status.set_map_bytes(replanner_->map_bytes());
  status.mutable_orders()->set_stop_requested(stop_requested_);
  CopyToCycle(output);
}

void AddKeepOuts(const Replanner& replanner, v1::Orders& orders) {
  for (const auto& [name, box] : replanner.keep_outs()) {
    *orders.add_keep_outs() = wire::ToProto(name, box);
  }
}

void CopyToCycle(v1::SessionOutput& output) {
  const v1::VehicleStatus& status = output.status();
  v1::Cycle& cycle = *output.mutable_cycle();
  cycle.set_revision(status.revision());
  cycle.set_phase(status.phase());
  *cycle.mutable_reason() = status.reason();
}

}  // namespace spanwise::server
