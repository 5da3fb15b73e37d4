// Conversions between the protos and the domain types.
//
// FromProto() returns a status where a message can be malformed in a way that the domain type
// cannot express: a missing field, a wrong count, an unknown enumerator. Ranges are left to whoever
// takes the value. Scans and packed points are in wire/points.h.
#pragma once

#include <Eigen/Geometry>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/flight/types.h"
#include "spanwise/plan.h"
#include "spanwise/scan.h"
#include "spanwise/settings.h"
#include "spanwise/v1/planner.pb.h"

namespace spanwise::wire {

// The metadata headers.
inline constexpr char kVehicleHeader[] = "spanwise-vehicle";
inline constexpr char kAuthorizationHeader[] = "authorization";
inline constexpr char kBearerPrefix[] = "Bearer ";

template <typename T>
using Repeated = google::protobuf::RepeatedPtrField<T>;

// InvalidArgument unless `id` is 1 to 64 letters, digits, and any of "-_.".
absl::Status ValidateVehicleId(const std::string& id);

// Text from a peer, made fit for a message or a log: quoted, escaped and cut short.
std::string Quote(const std::string& text);

v1::Vec3 ToProto(const Vec3& vector);
Vec3 FromProto(const v1::Vec3& vector);
Repeated<v1::Vec3> ToProto(const std::vector<Vec3>& points);
std::vector<Vec3> FromProto(const Repeated<v1::Vec3>& points);
v1::Quaternion ToProto(const Eigen::Quaterniond& rotation);
Eigen::Quaterniond FromProto(const v1::Quaternion& rotation);
v1::Pose ToProto(const Vec3& position, const Eigen::Quaterniond& orientation);
v1::Box ToProto(const Box& box);
absl::StatusOr<Box> FromProto(const v1::Box& box);
v1::KeepOut ToProto(const std::string& name, const Box& box);

v1::Refusal ToProto(const absl::Status& status);
// OK for an empty message, which is what an unset field reads as.
absl::Status FromProto(const v1::Refusal& refusal);

// A cause or a phase from a later release reads as kUnknown, and is still unknown if it is passed
// on. A cause is sent only within a Reason, which keeps it readable for clients of release 0.1.
Cause FromProto(v1::Cause cause);
v1::Phase ToProto(Phase phase);
Phase FromProto(v1::Phase phase);
// A lower-case word, such as "flying" or "goal_in_obstacle".
std::string Word(v1::Phase phase);
std::string Word(v1::Cause cause);

// `cause` is always one that release 0.1 knows, and a later one goes beside it as `finer_cause`.
// FromProto() takes the finer of the two that it knows.
v1::Reason ToProto(const Reason& reason);
Reason FromProto(const v1::Reason& reason);
v1::StageTimes ToProto(const StageTimes& times);
StageTimes FromProto(const v1::StageTimes& times);
v1::Event ToProto(const Event& event);
Event FromProto(const v1::Event& event);

// Spans must be finite and in order of their start, with six points and a positive duration each.
Repeated<v1::Span> ToProto(const Trajectory& spans);
absl::StatusOr<Trajectory> FromProto(const Repeated<v1::Span>& spans);
v1::TrajectoryUpdate ToProto(const TrajectoryUpdate& update);
absl::StatusOr<TrajectoryUpdate> FromProto(const v1::TrajectoryUpdate& update);

v1::Settings ToProto(const Settings& settings);
absl::StatusOr<Settings> FromProto(const v1::Settings& settings);
v1::SensorModel ToProto(const SensorModel& sensor);
// What is unset comes from `defaults`.
SensorModel FromProto(const v1::SensorModel& sensor, const SensorModel& defaults = {});

v1::VehicleState ToProto(const VehicleState& state);
absl::StatusOr<VehicleState> FromProto(const v1::VehicleState& state);
v1::Setpoint ToProto(const Setpoint& setpoint);
// Fills the fields that a FlightStatus has. Of the orders, that is the route.
v1::VehicleStatus ToProto(const FlightStatus& status);
v1::Insight ToProto(const Insight& insight);

v1::PlanRequest ToProto(const PlanRequest& request);
absl::StatusOr<PlanRequest> FromProto(const v1::PlanRequest& request);
v1::PlanResponse ToProto(const PlanResult& result);
absl::StatusOr<PlanResult> FromProto(const v1::PlanResponse& response);

}  // namespace spanwise::wire
