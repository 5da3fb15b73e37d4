#include "proto/wire/wire.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "proto/wire/movers.h"
#include "proto/wire/sensors.h"

namespace spanwise::wire {
namespace {

constexpr std::size_t kMaxIdBytes = 64;
constexpr TimeNs kMaxSpanNs = 3'600'000'000'000;

// The protos list their enumerators in the domain's order.
static_assert(static_cast<int>(Cause::kMoverAlarm) == v1::CAUSE_MOVER_ALARM);
static_assert(static_cast<int>(Phase::kGivingWay) + 1 == v1::PHASE_GIVING_WAY);
static_assert(static_cast<int>(FlownBy::kNobody) + 1 == v1::FLOWN_BY_NOBODY);
static_assert(static_cast<int>(TrajectoryUpdate::Kind::kRestart) + 1 == v1::UPDATE_KIND_RESTART);

// No release will give this number to a cause or a phase.
constexpr int kUnknownEnumerator = -1;
static_assert(static_cast<int>(Cause::kUnknown) == kUnknownEnumerator);

// What to tell a client of release 0.1, which takes any later cause to mean that nothing is wrong.
// There is no default, so a new cause does not compile until it has a case of its own here, which
// returns the nearest of the old ones.
Cause NearestFirstReleaseCause(Cause cause) {
  switch (cause) {
    case Cause::kUnknown:  // Only a client has one, and no server sends it.
    case Cause::kNone:
    case Cause::kGoalOutsideFence:
    case Cause::kGoalInObstacle:
    case Cause::kNoRoute:
    case Cause::kStartOutsideFence:
    case Cause::kStartInObstacle:
    case Cause::kCannotStop:
    case Cause::kSearchBudget:
    case Cause::kNotCertified:
    case Cause::kNoState:
    case Cause::kNoScan:
    case Cause::kUnseenSpace:
    case Cause::kObstacleAhead:
    case Cause::kTrackingError:
    case Cause::kEstimateJump:
    case Cause::kClockJump:
    case Cause::kUpdateRefused:
    case Cause::kStopRequested:
    case Cause::kNotInControl:
      return cause;
    case Cause::kYielding:
      return Cause::kObstacleAhead;
    case Cause::kMoverAlarm:
      return Cause::kCannotStop;
  }
  return Cause::kUnknown;
}

std::string WordAfterPrefix(const std::string& name) {
  return name.empty() ? "unknown" : absl::AsciiStrToLower(name.substr(name.find('_') + 1));
}

FlownBy FlownByFromProto(v1::FlownBy flown_by) {
  if (flown_by == v1::FLOWN_BY_UNSPECIFIED) return FlownBy::kPlanner;
  return v1::FlownBy_IsValid(flown_by) ? static_cast<FlownBy>(flown_by - 1) : FlownBy::kPilot;
}

Repeated<v1::Ball> TubeToProto(const std::vector<Ball>& tube) {
  Repeated<v1::Ball> out;
  for (const Ball& ball : tube) {
    v1::Ball& added = *out.Add();
    *added.mutable_centre_m() = ToProto(ball.centre);
    added.set_radius_m(ball.radius_m);
  }
  return out;
}

}  // namespace

absl::Status ValidateVehicleId(const std::string& id) {
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.';
  };
  if (!id.empty() && id.size() <= kMaxIdBytes && std::ranges::all_of(id, allowed)) return {};
  return absl::InvalidArgumentError(
      absl::StrFormat("vehicle_id = %s must be 1 to %d letters, digits, and any of \"-_.\"",
                      Quote(id), kMaxIdBytes));
}

std::string Quote(const std::string& text) {
  return absl::StrFormat("\"%s%s\"", absl::CHexEscape(text.substr(0, kMaxIdBytes)),
                         text.size() > kMaxIdBytes ? "..." : "");
}

v1::Vec3 ToProto(const Vec3& vector) {
  v1::Vec3 out;
  out.set_x(vector.x());
  out.set_y(vector.y());
  out.set_z(vector.z());
  return out;
}

Vec3 FromProto(const v1::Vec3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Repeated<v1::Vec3> ToProto(const std::vector<Vec3>& points) {
  Repeated<v1::Vec3> out;
  for (const Vec3& point : points) out.Add(ToProto(point));
  return out;
}

std::vector<Vec3> FromProto(const Repeated<v1::Vec3>& points) {
  std::vector<Vec3> out;
  out.reserve(points.size());
  for (const v1::Vec3& point : points) out.push_back(FromProto(point));
  return out;
}

v1::Quaternion ToProto(const Eigen::Quaterniond& rotation) {
  v1::Quaternion out;
  out.set_x(rotation.x());
  out.set_y(rotation.y());
  out.set_z(rotation.z());
  out.set_w(rotation.w());
  return out;
}

Eigen::Quaterniond FromProto(const v1::Quaternion& rotation) {
  return {rotation.w(), rotation.x(), rotation.y(), rotation.z()};
}

v1::Pose ToProto(const Vec3& position, const Eigen::Quaterniond& orientation) {
  v1::Pose out;
  *out.mutable_position_m() = ToProto(position);
  *out.mutable_orientation() = ToProto(orientation);
  return out;
}

v1::Box ToProto(const Box& box) {
  v1::Box out;
  *out.mutable_min_m() = ToProto(box.min);
  *out.mutable_max_m() = ToProto(box.max);
  return out;
}

absl::StatusOr<Box> FromProto(const v1::Box& box) {
  if (!box.has_min_m() || !box.has_max_m()) {
    return absl::InvalidArgumentError("a box needs both min_m and max_m");
  }
  return Box{FromProto(box.min_m()), FromProto(box.max_m())};
}

v1::KeepOut ToProto(const std::string& name, const Box& box) {
  v1::KeepOut out;
  out.set_name(name);
  *out.mutable_box() = ToProto(box);
  return out;
}

v1::Refusal ToProto(const absl::Status& status) {
  v1::Refusal out;
  out.set_code(status.raw_code());
  out.set_message(std::string(status.message()));
  return out;
}

absl::Status FromProto(const v1::Refusal& refusal) {
  return {static_cast<absl::StatusCode>(refusal.code()), refusal.message()};
}

Cause FromProto(v1::Cause cause) {
  return v1::Cause_IsValid(cause) ? static_cast<Cause>(cause) : Cause::kUnknown;
}

v1::Phase ToProto(Phase phase) {
  return static_cast<v1::Phase>(phase == Phase::kUnknown ? kUnknownEnumerator
                                                         : static_cast<int>(phase) + 1);
}

Phase FromProto(v1::Phase phase) {
  if (phase == v1::PHASE_UNSPECIFIED) return Phase::kWaiting;
  return v1::Phase_IsValid(phase) ? static_cast<Phase>(phase - 1) : Phase::kUnknown;
}

std::string Word(v1::Phase phase) { return WordAfterPrefix(v1::Phase_Name(phase)); }

std::string Word(v1::Cause cause) {
  return cause == v1::CAUSE_UNSPECIFIED ? "none" : WordAfterPrefix(v1::Cause_Name(cause));
}

v1::Reason ToProto(const Reason& reason) {
  v1::Reason out;
  const Cause old_cause = NearestFirstReleaseCause(reason.cause);
  out.set_cause(static_cast<v1::Cause>(old_cause));
  if (reason.cause != old_cause) out.set_finer_cause(static_cast<v1::Cause>(reason.cause));
  out.set_text(reason.text);
  if (reason.nearest_reachable) {
    *out.mutable_nearest_reachable_m() = ToProto(*reason.nearest_reachable);
  }
  return out;
}

Reason FromProto(const v1::Reason& reason) {
  Reason out{.cause = FromProto(reason.cause()), .text = reason.text()};
  const Cause finer = FromProto(reason.finer_cause());
  const bool is_better = finer != Cause::kUnknown || out.cause == Cause::kNone;
  if (finer != Cause::kNone && is_better) out.cause = finer;
  if (reason.has_nearest_reachable_m()) {
    out.nearest_reachable = FromProto(reason.nearest_reachable_m());
  }
  return out;
}

v1::StageTimes ToProto(const StageTimes& times) {
  v1::StageTimes out;
  out.set_map_ns(times.map_ns);
  out.set_search_ns(times.search_ns);
  out.set_tube_ns(times.tube_ns);
  out.set_optimise_ns(times.optimise_ns);
  out.set_certify_ns(times.certify_ns);
  out.set_searches(times.searches);
  out.set_solves(times.solves);
  return out;
}

StageTimes FromProto(const v1::StageTimes& times) {
  return {.map_ns = times.map_ns(),
          .search_ns = times.search_ns(),
          .tube_ns = times.tube_ns(),
          .optimise_ns = times.optimise_ns(),
          .certify_ns = times.certify_ns(),
          .searches = times.searches(),
          .solves = times.solves()};
}

v1::Event ToProto(const Event& event) {
  v1::Event out;
  out.set_stamp_ns(event.stamp_ns);
  out.set_phase(ToProto(event.phase));
  *out.mutable_reason() = ToProto(event.reason);
  return out;
}

Event FromProto(const v1::Event& event) {
  return {event.stamp_ns(), FromProto(event.phase()), FromProto(event.reason())};
}

Repeated<v1::Span> ToProto(const Trajectory& spans) {
  Repeated<v1::Span> out;
  for (const Span& span : spans) {
    v1::Span& added = *out.Add();
    added.set_start_ns(span.start_ns);
    added.set_duration_ns(span.duration_ns);
    for (const Vec3& point : span.points) *added.add_points_m() = ToProto(point);
    added.set_start_yaw_rad(span.start_yaw_rad);
    added.set_end_yaw_rad(span.end_yaw_rad);
  }
  return out;
}

absl::StatusOr<Trajectory> FromProto(const Repeated<v1::Span>& spans) {
  Trajectory out;
  for (const v1::Span& span : spans) {
    if (span.points_m_size() != kSpanPoints) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "span %d has %d control points, not %d", out.size(), span.points_m_size(), kSpanPoints));
    }
    InputCheck check;
    check.Stamp("a span's start_ns", span.start_ns());
    check.Range("a span's duration_ns", static_cast<double>(span.duration_ns()), 1, kMaxSpanNs);
    check.Range("a span's start_yaw_rad", span.start_yaw_rad(), -1e9, 1e9);
    check.Range("a span's end_yaw_rad", span.end_yaw_rad(), -1e9, 1e9);
    if (!out.empty() && span.start_ns() <= out.back().start_ns) {
      check.Fail(absl::StrFormat("span %d does not start after the one before it", out.size()));
    }
    Span& added = out.emplace_back(Span{.start_ns = span.start_ns(),
                                        .duration_ns = span.duration_ns(),
                                        .start_yaw_rad = span.start_yaw_rad(),
                                        .end_yaw_rad = span.end_yaw_rad()});
    for (int k = 0; k < kSpanPoints; ++k) {
      added.points[k] = FromProto(span.points_m(k));
      check.Vector("a span's control point", added.points[k], 2 * kMaxCoordinateM);
    }
    if (!check.status().ok()) return check.status();
  }
  return out;
}

v1::TrajectoryUpdate ToProto(const TrajectoryUpdate& update) {
  v1::TrajectoryUpdate out;
  out.set_kind(static_cast<v1::UpdateKind>(static_cast<int>(update.kind) + 1));
  out.set_revision(update.revision);
  out.set_base_revision(update.base_revision);
  out.set_takeover_ns(update.takeover_ns);
  out.set_tail_start_ns(update.tail_start_ns);
  *out.mutable_spans() = ToProto(update.spans);
  return out;
}

absl::StatusOr<TrajectoryUpdate> FromProto(const v1::TrajectoryUpdate& update) {
  if (update.kind() == v1::UPDATE_KIND_UNSPECIFIED || !v1::UpdateKind_IsValid(update.kind())) {
    return absl::InvalidArgumentError(
        absl::StrFormat("an update's kind = %d is not known", update.kind()));
  }
  absl::StatusOr<Trajectory> spans = FromProto(update.spans());
  if (!spans.ok()) return spans.status();
  return TrajectoryUpdate{.kind = static_cast<TrajectoryUpdate::Kind>(update.kind() - 1),
                          .revision = update.revision(),
                          .base_revision = update.base_revision(),
                          .takeover_ns = update.takeover_ns(),
                          .tail_start_ns = update.tail_start_ns(),
                          .spans = *std::move(spans)};
}

v1::VehicleState ToProto(const VehicleState& state) {
  v1::VehicleState out;
  out.set_stamp_ns(state.stamp_ns);
  *out.mutable_position_m() = ToProto(state.position);
  *out.mutable_velocity_m_s() = ToProto(state.velocity);
  out.set_yaw_rad(state.yaw_rad);
  out.set_revision(state.revision);
  out.set_received_revision(state.received_revision);
  out.set_received_ns(state.received_ns);
  out.set_reset_count(state.reset_count);
  out.set_flown_by(static_cast<v1::FlownBy>(static_cast<int>(state.flown_by) + 1));
  return out;
}

absl::StatusOr<VehicleState> FromProto(const v1::VehicleState& state) {
  InputCheck check;
  if (!state.has_position_m() || !state.has_velocity_m_s()) {
    check.Fail("a state needs both position_m and velocity_m_s");
  }
  double yaw_rad = state.yaw_rad();
  if (state.has_orientation()) {
    const Eigen::Quaterniond orientation = FromProto(state.orientation());
    check.Range("the norm of the state's orientation quaternion", orientation.norm(), 0.9, 1.1);
    const Vec3 forward = orientation.normalized() * Vec3::UnitX();
    if (!state.has_yaw_rad()) yaw_rad = std::atan2(forward.y(), forward.x());
  }
  if (!check.status().ok()) return check.status();
  return VehicleState{.stamp_ns = state.stamp_ns(),
                      .position = FromProto(state.position_m()),
                      .velocity = FromProto(state.velocity_m_s()),
                      .yaw_rad = yaw_rad,
                      .revision = state.revision(),
                      .received_revision = state.received_revision(),
                      .received_ns = state.received_ns(),
                      .reset_count = state.reset_count(),
                      .flown_by = FlownByFromProto(state.flown_by())};
}

v1::Setpoint ToProto(const Setpoint& setpoint) {
  v1::Setpoint out;
  *out.mutable_position_m() = ToProto(setpoint.position);
  *out.mutable_velocity_m_s() = ToProto(setpoint.velocity);
  *out.mutable_acceleration_m_s2() = ToProto(setpoint.acceleration);
  *out.mutable_jerk_m_s3() = ToProto(setpoint.jerk);
  out.set_yaw_rad(setpoint.yaw_rad);
  out.set_yaw_rate_rad_s(setpoint.yaw_rate_rad_s);
  return out;
}

v1::VehicleStatus ToProto(const FlightStatus& status) {
  v1::VehicleStatus out;
  out.set_phase(ToProto(status.phase));
  *out.mutable_reason() = ToProto(status.reason);
  if (status.state) *out.mutable_state() = ToProto(*status.state);
  if (status.setpoint) *out.mutable_setpoint() = ToProto(*status.setpoint);
  *out.mutable_orders()->mutable_route_m() = ToProto(status.route);
  out.mutable_orders()->set_goal_reached(status.goal_reached);
  out.set_revision(status.revision);
  out.set_tracking_error_m(status.tracking_error_m);
  out.set_clearance_m(status.clearance_m);
  out.set_commit_horizon_s(status.commit_horizon_s);
  const WorkingLimits& working = status.working;
  if (working.speed_m_s < kInfinity) out.mutable_working_limits()->set_speed_m_s(working.speed_m_s);
  if (working.acc_m_s2 < kInfinity) out.mutable_working_limits()->set_acc_m_s2(working.acc_m_s2);
  if (working.jerk_m_s3 < kInfinity) out.mutable_working_limits()->set_jerk_m_s3(working.jerk_m_s3);
  for (const SensorStatus& sensor : status.sensors) *out.add_sensors() = ToProto(sensor);
  for (const Mover& mover : status.movers) {
    if (out.movers_size() == kMaxListedMovers) break;
    *out.add_movers() = ToProto(mover);
  }
  return out;
}

v1::Insight ToProto(const Insight& insight) {
  v1::Insight out;
  *out.mutable_executed_m() = ToProto(insight.executed);
  *out.mutable_committed_m() = ToProto(insight.committed);
  *out.mutable_optimising_m() = ToProto(insight.optimising);
  *out.mutable_unoptimised_m() = ToProto(insight.unoptimised);
  *out.mutable_braking_tail_m() = ToProto(insight.braking_tail);
  *out.mutable_search_path_m() = ToProto(insight.search_path);
  *out.mutable_tube() = TubeToProto(insight.tube);
  return out;
}

v1::PlanRequest ToProto(const PlanRequest& request) {
  v1::PlanRequest out;
  *out.mutable_start_m() = ToProto(request.start);
  *out.mutable_start_velocity_m_s() = ToProto(request.start_velocity);
  out.set_start_yaw_rad(request.start_yaw_rad);
  *out.mutable_route_m() = ToProto(request.route);
  return out;
}

absl::StatusOr<PlanRequest> FromProto(const v1::PlanRequest& request) {
  if (!request.has_start_m()) return absl::InvalidArgumentError("a plan needs start_m");
  return PlanRequest{.start = FromProto(request.start_m()),
                     .start_velocity = FromProto(request.start_velocity_m_s()),
                     .start_yaw_rad = request.start_yaw_rad(),
                     .route = FromProto(request.route_m())};
}

v1::PlanResponse ToProto(const PlanResult& result) {
  v1::PlanResponse out;
  *out.mutable_spans() = ToProto(result.trajectory);
  if (result.refusal.cause != Cause::kNone) *out.mutable_refusal() = ToProto(result.refusal);
  *out.mutable_search_path_m() = ToProto(result.search_path);
  *out.mutable_tube() = TubeToProto(result.tube);
  *out.mutable_times() = ToProto(result.times);
  return out;
}

absl::StatusOr<PlanResult> FromProto(const v1::PlanResponse& response) {
  absl::StatusOr<Trajectory> spans = FromProto(response.spans());
  if (!spans.ok()) return spans.status();
  PlanResult out{.trajectory = *std::move(spans),
                 .refusal = FromProto(response.refusal()),
                 .search_path = FromProto(response.search_path_m()),
                 .times = FromProto(response.times())};
  if (out.trajectory.empty() && out.refusal.cause == Cause::kNone) {
    out.refusal.cause = Cause::kUnknown;
  }
  for (const v1::Ball& ball : response.tube()) {
    out.tube.push_back({FromProto(ball.centre_m()), ball.radius_m()});
  }
  return out;
}

}  // namespace spanwise::wire
