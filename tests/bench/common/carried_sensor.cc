#include "tests/bench/common/carried_sensor.h"

#include <memory>

#include "core/status_macros.h"
#include "spanwise/settings.h"

namespace spanwise::bench {

CarriedSensor IdealSensor(const sim::SensorOptions& options) {
  return [sensor = std::make_shared<sim::Sensor>(options)](
             const sim::World& world, const Setpoint& at,
             TimeNs stamp_ns) -> std::optional<CarriedScan> {
    const sim::Pose pose = {at.position, at.yaw_rad};
    std::optional<Scan> scan = sensor->Capture(world, pose, stamp_ns);
    if (!scan) return std::nullopt;
    return CarriedScan{*std::move(scan), {pose.position, pose.orientation()}};
  };
}

absl::StatusOr<CarriedSensor> RealSensor(const sim::MountedSensorOptions& options,
                                         std::vector<sim::TrueMover> movers) {
  ASSIGN_OR_FAIL(sim::MountedSensor made, sim::MountedSensor::Make(options));
  return [sensor = std::make_shared<sim::MountedSensor>(std::move(made)), all = std::move(movers)](
             const sim::World& world, const Setpoint& at,
             TimeNs stamp_ns) -> std::optional<CarriedScan> {
    const Vec3 thrust = at.acceleration + kGravityMS2 * Vec3::UnitZ();
    const sim::Placement body = {at.position,
                                 Eigen::Quaterniond::FromTwoVectors(Vec3::UnitZ(), thrust) *
                                     Eigen::AngleAxisd(at.yaw_rad, Vec3::UnitZ())};
    const std::vector<sim::MoverState> truth = sim::MoversAt(all, ToSeconds(stamp_ns));
    std::optional<sim::SensorFrame> frame = sensor->Capture(
        {world, truth}, [&](double /*after_s*/) { return sim::Placement(body); }, stamp_ns);
    if (!frame) return std::nullopt;
    frame->scan.position = frame->placement.position;
    frame->scan.orientation = frame->placement.orientation;
    return CarriedScan{std::move(frame->scan), {body.position, body.orientation}};
  };
}

}  // namespace spanwise::bench
