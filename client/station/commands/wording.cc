#include "client/station/commands/wording.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "proto/wire/movers.h"
#include "proto/wire/sensors.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

double GapToMoverM(const v1::Mover& mover, const v1::VehicleState& state) {
  const Vec3 offset =
      wire::FromProto(state.position_m()) - wire::FromProto(mover).At(state.stamp_ns());
  return std::hypot(std::max(0.0, offset.head<2>().norm() - mover.radius_m()),
                    std::max(0.0, std::abs(offset.z()) - mover.height_m() / 2));
}

}  // namespace

std::string Json(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  return google::protobuf::util::MessageToJsonString(message, &json, options).ok() ? json : "null";
}

std::string Plain(std::string text) {
  std::replace_if(text.begin(), text.end(), absl::ascii_iscntrl, ' ');
  return text;
}

std::string Coordinates(const v1::Vec3& point) {
  // Adding zero turns a rounded -0 into 0.
  const auto rounded = [](double value) { return std::round(100 * value) / 100 + 0.0; };
  return absl::StrFormat("%.2f, %.2f, %.2f", rounded(point.x()), rounded(point.y()),
                         rounded(point.z()));
}

std::string AlarmMark(const v1::Reason& reason) {
  return wire::FromProto(reason).cause == Cause::kMoverAlarm ? " [MOVER ALARM]" : "";
}

std::string PhaseAndReason(v1::Phase phase, const v1::Reason& reason) {
  std::string word = wire::Word(phase);
  std::ranges::replace(word, '_', ' ');
  if (reason.text().starts_with(word + " ")) return Plain(reason.text()) + AlarmMark(reason);
  return word + (reason.text().empty() ? "" : ": " + Plain(reason.text())) + AlarmMark(reason);
}

std::string SensorAndHealth(const v1::SensorStatus& sensor) {
  return absl::StrFormat("%s: %s%s%s", Plain(sensor.name()), wire::Word(sensor.health()),
                         sensor.text().empty() ? "" : ", ", Plain(sensor.text()));
}

std::string SensorFaults(const v1::VehicleStatus& status) {
  std::string faults;
  for (const v1::SensorStatus& sensor : status.sensors()) {
    if (sensor.health() == v1::SENSOR_HEALTH_GOOD) continue;
    absl::StrAppendFormat(&faults, "%s%s is %s", faults.empty() ? "" : ", ", Plain(sensor.name()),
                          wire::Word(sensor.health()));
  }
  return faults;
}

std::string MoverAndPlace(const v1::Mover& mover, const v1::VehicleState& state) {
  const Mover track = wire::FromProto(mover);
  return absl::StrFormat(
      "%s: %.1f m away at %s, moving at %.1f m/s", Plain(track.id), GapToMoverM(mover, state),
      Coordinates(wire::ToProto(track.At(state.stamp_ns()))), track.velocity.norm());
}

std::string MoverCount(const v1::VehicleStatus& status) {
  const int count = status.movers_size();
  if (count == 0) return "";
  double gap_m = kInfinity;
  for (const v1::Mover& mover : status.movers()) {
    gap_m = std::min(gap_m, GapToMoverM(mover, status.state()));
  }
  if (count == 1) return absl::StrFormat("1 mover, %.1f m away", gap_m);
  return absl::StrFormat("%s%d movers, the nearest %.1f m away",
                         count >= wire::kMaxListedMovers ? "at least " : "", count, gap_m);
}

double SpeedOf(const v1::VehicleStatus& status) {
  return wire::FromProto(status.state().velocity_m_s()).norm();
}

double DistanceToGoM(const v1::VehicleStatus& status) {
  Vec3 from = wire::FromProto(status.state().position_m());
  double distance_m = 0;
  for (const Vec3& to : wire::FromProto(status.orders().route_m())) {
    distance_m += (to - from).norm();
    from = to;
  }
  return distance_m;
}

}  // namespace spanwise::station
