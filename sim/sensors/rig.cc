#include "sim/sensors/rig.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/status_macros.h"

namespace spanwise::sim {
namespace {

constexpr TimeNs kPhaseStepNs = 30'000'000;

}  // namespace

absl::Status Rig::Check(std::span<const MountedSensorOptions> sensors) {
  if (std::ssize(sensors) > kMaxRigSensors) {
    return absl::InvalidArgumentError(
        absl::StrCat("a rig has at most ", kMaxRigSensors, " sensors, not ", sensors.size()));
  }
  std::set<std::string> names;
  for (const MountedSensorOptions& sensor : sensors) {
    RETURN_IF_FAILED(CheckSensor(sensor));
    const std::string& name = sensor.name.empty() ? sensor.preset : sensor.name;
    if (names.insert(name).second) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("two sensors are called \"", name, "\": give each a name of its own"));
  }
  return absl::OkStatus();
}

absl::StatusOr<Rig> Rig::Make(std::span<const MountedSensorOptions> sensors) {
  RETURN_IF_FAILED(Check(sensors));
  Rig rig;
  for (MountedSensorOptions options : sensors) {
    options.seed = options.seed * kMaxRigSensors + rig.sensors_.size();
    ASSIGN_OR_FAIL(MountedSensor sensor, MountedSensor::Make(options));
    rig.sensors_.push_back(std::move(sensor));
  }
  return rig;
}

std::vector<SensorFrame> Rig::Advance(const Snapshot& snapshot, const Pose& body, TimeNs time_ns,
                                      TimeNs clock_offset_ns) {
  if (std::exchange(clock_offset_ns_, clock_offset_ns) != clock_offset_ns) under_way_.clear();
  path_.emplace_back(time_ns, Placement{body.position, body.orientation()});
  while (path_.front().first < time_ns - kSweepNs) path_.pop_front();
  const auto body_path = [&](double after_s) { return BodyAt(time_ns + ToNanos(after_s)); };
  for (int i = 0; i < std::ssize(sensors_); ++i) {
    MountedSensor& sensor = sensors_[i];
    if (time_ns % kSweepNs != i * kPhaseStepNs % kSweepNs) continue;
    if (sensor.options().sweep_motion && time_ns < kSweepNs) continue;
    if (auto frame = sensor.Capture(snapshot, body_path, time_ns + clock_offset_ns)) {
      under_way_.emplace(time_ns + ToNanos(sensor.options().latency_s + sensor.faults().late_s),
                         *std::move(frame));
    }
  }
  std::vector<SensorFrame> frames;
  while (!under_way_.empty() && under_way_.begin()->first <= time_ns) {
    frames.push_back(std::move(under_way_.extract(under_way_.begin()).mapped()));
  }
  return frames;
}

Placement Rig::BodyAt(TimeNs time_ns) const {
  const auto after =
      std::ranges::lower_bound(path_, time_ns, {}, [](const auto& entry) { return entry.first; });
  if (after == path_.begin() || after->first == time_ns) return after->second;
  const auto& [before_ns, before] = *std::prev(after);
  const double share = ToSeconds(time_ns - before_ns) / ToSeconds(after->first - before_ns);
  return {before.position + share * (after->second.position - before.position),
          before.orientation.slerp(share, after->second.orientation)};
}

}  // namespace spanwise::sim
