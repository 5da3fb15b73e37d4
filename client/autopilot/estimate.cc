#include "client/autopilot/estimate.h"

#include <array>

namespace spanwise::autopilot {
namespace {

using mavlink::Frame;
using mavlink::Id;

constexpr TimeNs kOdometryPreferredNs = 300'000'000;
constexpr double kMaxAttitudeAgeS = 0.15;
// A stamp this much older than the last is no reordered message, but a clock that started again.
constexpr TimeNs kRebootStepNs = 1'000'000'000;
// ArduPilot counts no resets, so a step that no motion explains is taken for one.
constexpr double kJumpM = 0.25;
constexpr double kMaxTrueAccelerationMS2 = 20;

Vec3 VectorAt(const Frame& frame, std::size_t offset) {
  const auto xyz = frame.Field<std::array<float, 3>>(offset);
  return {xyz[0], xyz[1], xyz[2]};
}

Eigen::Quaterniond QuaternionAt(const Frame& frame, std::size_t offset) {
  const auto wxyz = frame.Field<std::array<float, 4>>(offset);
  return {wxyz[0], wxyz[1], wxyz[2], wxyz[3]};
}

TimeNs BootTimeNs(const Frame& frame) { return frame.Field<std::uint32_t>(0) * TimeNs{1'000'000}; }

bool IsUsable(const Odometry& odometry) {
  return (odometry.position.array().abs() < 1e6).all() &&
         (odometry.velocity.array().abs() < 1e3).all() &&
         std::abs(odometry.orientation.norm() - 1) < 0.05;
}

}  // namespace

std::optional<Odometry> Estimate::Take(const Frame& frame, TimeNs now_ns) {
  if (frame.id == Id::kTimesync) {
    clock_.AddRoundTrip(frame.Field<TimeNs>(8), frame.Field<TimeNs>(0), now_ns);
  } else if (frame.id == Id::kAttitudeQuaternion) {
    attitude_ = frame;
  } else if (frame.id == Id::kOdometry) {
    if (const auto remote = FromOdometry(frame, now_ns)) {
      return Accept(*remote, frame.Field<std::uint8_t>(230), now_ns);
    }
  } else if (frame.id == Id::kLocalPositionNed) {
    if (const auto remote = FromLocalPosition(frame, now_ns))
      return Accept(*remote, std::nullopt, now_ns);
  }
  return std::nullopt;
}

std::optional<Odometry> Estimate::FromOdometry(const Frame& frame, TimeNs now_ns) {
  enum MavFrame : std::uint8_t { kLocalNed = 1, kBodyFrd = 12, kLocalFrd = 20 };
  enum Estimator : std::uint8_t { kUnknown = 0, kAutopilot = 8 };
  const auto stamp_us = frame.Field<std::uint64_t>(0);
  const auto pose_frame = frame.Field<std::uint8_t>(228);
  const auto velocity_frame = frame.Field<std::uint8_t>(229);
  const auto estimator = frame.Field<std::uint8_t>(231);
  // Any other is the echo of a camera's odometry, which is not what the autopilot flies by.
  if (estimator != kUnknown && estimator != kAutopilot) return std::nullopt;
  // With no compass, PX4 calls its local frame FRD. Its setpoints are in that frame all the same.
  const auto is_local = [](std::uint8_t name) { return name == kLocalNed || name == kLocalFrd; };
  if (!is_local(pose_frame) || !(is_local(velocity_frame) || velocity_frame == kBodyFrd) ||
      stamp_us > kMaxRemoteNs / 1000) {
    return std::nullopt;
  }
  Odometry remote{static_cast<TimeNs>(stamp_us) * 1000, VectorAt(frame, 8), VectorAt(frame, 36),
                  QuaternionAt(frame, 20)};
  if (!IsUsable(remote)) return std::nullopt;
  remote.orientation.normalize();
  if (velocity_frame == kBodyFrd) remote.velocity = remote.orientation * remote.velocity;
  odometry_seen_ns_ = now_ns;
  return remote;
}

std::optional<Odometry> Estimate::FromLocalPosition(const Frame& frame, TimeNs now_ns) const {
  if (!attitude_ || (odometry_seen_ns_ && now_ns - *odometry_seen_ns_ < kOdometryPreferredNs))
    return std::nullopt;
  Odometry remote{BootTimeNs(frame), VectorAt(frame, 4), VectorAt(frame, 16),
                  QuaternionAt(*attitude_, 4)};
  const double age_s = ToSeconds(remote.stamp_ns - BootTimeNs(*attitude_));
  const Vec3 turn = VectorAt(*attitude_, 20) * age_s;
  remote.orientation *= Eigen::Quaterniond(Eigen::AngleAxisd(turn.norm(), turn.normalized()));
  if (std::abs(age_s) > kMaxAttitudeAgeS || !IsUsable(remote)) return std::nullopt;
  remote.orientation.normalize();
  return remote;
}

std::optional<Odometry> Estimate::Accept(Odometry remote, std::optional<std::uint8_t> reset_counter,
                                         TimeNs now_ns) {
  if (last_) {
    const TimeNs step_ns = remote.stamp_ns - last_->stamp_ns;
    if (step_ns < -kRebootStepNs) {
      ++reboots_;
      ++resets_;
      clock_ = {};
      reset_counter_.reset();
    } else if (step_ns <= 0) {
      return std::nullopt;
    } else {
      const double step_s = ToSeconds(step_ns);
      const Vec3 expected = last_->position + (last_->velocity + remote.velocity) / 2 * step_s;
      const bool jumped = (remote.position - expected).norm() >
                          kJumpM + kMaxTrueAccelerationMS2 * step_s * step_s / 4;
      if (jumped || (reset_counter && reset_counter_ && reset_counter != reset_counter_)) ++resets_;
    }
  }
  if (reset_counter) reset_counter_ = reset_counter;
  last_ = remote;
  remote.reset_count = resets_;
  remote.stamp_ns = clock_.ToLocal(remote.stamp_ns, now_ns);
  if (remote.stamp_ns <= last_stamp_ns_)
    return std::nullopt;  // The offset has just been corrected.
  last_stamp_ns_ = remote.stamp_ns;
  return remote;
}

}  // namespace spanwise::autopilot
