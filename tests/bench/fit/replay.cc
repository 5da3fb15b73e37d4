#include "tests/bench/fit/replay.h"

#include <algorithm>

#include "sim/vehicles/point_mass.h"

namespace spanwise::bench {
namespace {

constexpr double kLongestStepS = 0.01;

// The simulator gives a vehicle a new setpoint in each step. So that the model is fitted as it is
// used, it gets the logged one carried forward, and its lags take in the firmware's stale ones.
Setpoint SetpointAt(const FirmwareSample& sample, double time_s) {
  const double age_s = time_s - sample.sent_s;
  Setpoint setpoint = sample.setpoint;
  setpoint.position += (setpoint.velocity + setpoint.acceleration * age_s / 2) * age_s;
  setpoint.velocity += setpoint.acceleration * age_s;
  return setpoint;
}

template <typename MakeVehicle>
Mismatch Compare(std::span<const Stretch> stretches, const MakeVehicle& make_vehicle) {
  const sim::Estimator exact(0, 1);
  Mismatch sum;
  for (const Stretch& stretch : stretches) {
    const FirmwareSample& first = stretch.front();
    auto vehicle = make_vehicle(sim::Pose{first.estimate, first.setpoint.yaw_rad}, first.velocity);
    double time_s = first.time_s;
    for (const FirmwareSample& sample : stretch) {
      const double gap_s = sample.time_s - time_s;
      if (gap_s <= 0) continue;
      const int steps = static_cast<int>(std::ceil(gap_s / kLongestStepS));
      for (int step = 1; step <= steps; ++step) {
        vehicle.Follow(SetpointAt(sample, time_s + gap_s * step / steps), exact, gap_s / steps);
      }
      time_s = sample.time_s;
      const double off_m = (vehicle.pose().position - sample.estimate).norm();
      const Vec3 up = vehicle.pose().orientation() * Vec3::UnitZ();
      sum.duration_s += gap_s;
      sum.position_m += gap_s * off_m * off_m;
      sum.worst_position_m = std::max(sum.worst_position_m, off_m);
      sum.velocity_m_s += gap_s * (vehicle.velocity() - sample.velocity).squaredNorm();
      sum.tilt_rad +=
          gap_s * std::pow(std::atan2(up.cross(sample.up).norm(), up.dot(sample.up)), 2);
    }
  }
  for (double* figure : {&sum.position_m, &sum.velocity_m_s, &sum.tilt_rad}) {
    *figure = std::sqrt(*figure / sum.duration_s);
  }
  return sum;
}

}  // namespace

Mismatch Replay(const sim::QuadrotorDesign& design, std::span<const Stretch> stretches) {
  return Compare(stretches, [&](const sim::Pose& pose, const Vec3& velocity) {
    return sim::Quadrotor(design, {}, pose, velocity);
  });
}

Mismatch ReplayIdeal(std::span<const Stretch> stretches) {
  return Compare(stretches, [](const sim::Pose& pose, const Vec3& velocity) {
    return sim::PointMass(0, pose, velocity);
  });
}

}  // namespace spanwise::bench
