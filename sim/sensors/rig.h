// The real sensors that one vehicle carries, and when their scans come out.
#pragma once

#include <deque>
#include <map>
#include <span>
#include <vector>

#include "sim/sensors/mounted_sensor.h"

namespace spanwise::sim {

inline constexpr int kMaxRigSensors = 8;

// Each sensor scans at 10 Hz, 30 ms after the one before it. The first does so from time 0, but one
// with sweep motion waits for its first whole sweep.
class Rig {
 public:
  // Fails if a sensor's options are bad, two sensors have one name, or there are too many.
  static absl::Status Check(std::span<const MountedSensorOptions> sensors);
  // Fails as Check() does. Sensors with the same seed still differ in their noise.
  static absl::StatusOr<Rig> Make(std::span<const MountedSensorOptions> sensors);

  // Call it every 10 ms from time 0, with the body's true pose. It scans, with stamps that are
  // `clock_offset_ns` ahead of the time, and returns the frames whose latency has passed. A change
  // of that offset loses those that were under way, as a reboot does.
  std::vector<SensorFrame> Advance(const Snapshot& snapshot, const Pose& body, TimeNs time_ns,
                                   TimeNs clock_offset_ns = 0);

  std::span<MountedSensor> sensors() { return sensors_; }
  std::span<const MountedSensor> sensors() const { return sensors_; }

 private:
  Placement BodyAt(TimeNs time_ns) const;

  std::vector<MountedSensor> sensors_;
  std::deque<std::pair<TimeNs, Placement>> path_;  // Over the last sweep.
  std::multimap<TimeNs, SensorFrame> under_way_;   // By the time at which each comes out.
  TimeNs clock_offset_ns_ = 0;
};

}  // namespace spanwise::sim
