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
constexpr double kLeapM = 2;
constexpr double kMaxTrueAccelerationMS2 = 20;
constexpr double kJumpRad = 0.1;
constexpr double kMaxRateErrorRadS = 1;
// PX4 counts a reset when it realigns its compass on the first climb. That leaves the position, and
// so the trajectory, as they were, and corrects the heading by several degrees. The scans so far
// are no more wrong than they were a moment before, and newer ones replace them.
constexpr double kHarmlessStepM = 0.05;
constexpr double kHarmlessStepRad = 0.26;

Vec3 VectorAt(const Frame& frame, std::size_t offset) {
  const auto xyz = frame.Field<std::array<float, 3>>(offset);
  return {xyz[0], xyz[1], xyz[2]};
}

Eigen::Quaterniond QuaternionAt(const Frame& frame, std::size_t offset) {
  const auto wxyz = frame.Field<std::array<float, 4>>(offset);
  return {wxyz[0], wxyz[1], wxyz[2], wxyz[3]};
}

TimeNs BootTimeNs(const Frame& frame) { return frame.Field<std::uint32_t>(0) * TimeNs{1'000'000}; }

// A turn that is not known counts as none.
Eigen::Quaterniond Turned(const Eigen::Quaterniond& attitude, const Vec3& turn) {
  if (!turn.allFinite()) return attitude;
  return attitude * Eigen::AngleAxisd(turn.norm(), turn.normalized());
}

// An ATTITUDE_QUATERNION message's attitude, carried on by its own rates.
Eigen::Quaterniond AttitudeAfter(const Frame& attitude, double time_s) {
  return Turned(QuaternionAt(attitude, 4), VectorAt(attitude, 20) * time_s);
}

double HeadingStep(const Eigen::Quaterniond& before, const Eigen::Quaterniond& after) {
  const Eigen::Quaterniond step = after * before.conjugate();
  return 2 * std::atan2(std::abs(step.z()), std::abs(step.w()));
}

std::optional<ResetSize> FindHeadingJump(const Frame& before, const Frame& after) {
  const double step_s = ToSeconds(BootTimeNs(after) - BootTimeNs(before));
  const double turn_rad =
      HeadingStep(AttitudeAfter(before, step_s / 2), AttitudeAfter(after, -step_s / 2));
  if (step_s > 0 && turn_rad > kJumpRad + kMaxRateErrorRadS * step_s) return ResetSize{0, turn_rad};
  return std::nullopt;
}

bool IsUsable(const Odometry& odometry) {
  return (odometry.position.array().abs() < 1e6).all() &&
         (odometry.velocity.array().abs() < 1e3).all() &&
         std::abs(odometry.orientation.norm() - 1) < 0.05;
}

}  // namespace

std::optional<Odometry> Estimate::Take(const Frame& frame, TimeNs now_ns) {
  if (frame.id == Id::kTimesync) {
    TakeTimesync(frame, now_ns);
  } else if (frame.id == Id::kAttitudeQuaternion) {
    // PX4 sends these too, but its ODOMETRY says for certain when it resets.
    if (attitude_ && !HasOdometry(now_ns)) {
      if (const auto jump = FindHeadingJump(*attitude_, frame)) NoteReset(jump);
    }
    attitude_ = frame;
  } else if (frame.id == Id::kOdometry) {
    if (const auto remote = FromOdometry(frame, now_ns)) {
      return Accept(*remote, VectorAt(frame, 48), frame.Field<std::uint8_t>(230), now_ns);
    }
  } else if (frame.id == Id::kLocalPositionNed) {
    if (const auto remote = FromLocalPosition(frame, now_ns))
      return Accept(*remote, Vec3::Zero(), std::nullopt, now_ns);
  }
  return std::nullopt;
}

// An autopilot answers these from early in its boot. Its first position may come so much later
// that the stamp has passed the last one from before.
void Estimate::TakeTimesync(const Frame& frame, TimeNs now_ns) {
  const auto remote_ns = frame.Field<TimeNs>(0);
  if (remote_ns <= 0) return;  // A question of its own.
  if (timesync_ns_ && remote_ns < *timesync_ns_ - kRebootStepNs) NoteReboot();
  timesync_ns_ = remote_ns;
  clock_.AddRoundTrip(frame.Field<TimeNs>(8), remote_ns, now_ns);
}

void Estimate::NoteReset(std::optional<ResetSize> size) {
  ++resets_;
  reset_size_ = size;
}

void Estimate::NoteReboot() {
  ++reboots_;
  NoteReset(std::nullopt);
  clock_ = {};
  attitude_.reset();
  reset_counter_.reset();
  last_.reset();
  timesync_ns_.reset();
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

bool Estimate::HasOdometry(TimeNs now_ns) const {
  return odometry_seen_ns_ && now_ns - *odometry_seen_ns_ < kOdometryPreferredNs;
}

std::optional<Odometry> Estimate::FromLocalPosition(const Frame& frame, TimeNs now_ns) const {
  if (!attitude_ || HasOdometry(now_ns)) return std::nullopt;
  const double age_s = ToSeconds(BootTimeNs(frame) - BootTimeNs(*attitude_));
  Odometry remote{BootTimeNs(frame), VectorAt(frame, 4), VectorAt(frame, 16),
                  AttitudeAfter(*attitude_, age_s)};
  if (std::abs(age_s) > kMaxAttitudeAgeS || !IsUsable(remote)) return std::nullopt;
  remote.orientation.normalize();
  return remote;
}

std::optional<Odometry> Estimate::Accept(Odometry remote, const Vec3& body_rates,
                                         std::optional<std::uint8_t> reset_counter, TimeNs now_ns) {
  if (last_) {
    const TimeNs step_ns = remote.stamp_ns - last_->stamp_ns;
    if (step_ns < -kRebootStepNs) {
      NoteReboot();
    } else if (step_ns <= 0) {
      return std::nullopt;
    } else {
      const double step_s = ToSeconds(step_ns);
      const Vec3 expected = last_->position + (last_->velocity + remote.velocity) / 2 * step_s;
      const double miss_m = (remote.position - expected).norm();
      // Motion could explain a leap after a gap, but an estimator that starts again is silent
      // first.
      const bool leapt = miss_m > kLeapM;
      const bool jumped = miss_m > kJumpM + kMaxTrueAccelerationMS2 * step_s * step_s / 4;
      const bool counted = reset_counter && reset_counter_ && reset_counter != reset_counter_;
      const double turn_rad =
          HeadingStep(Turned(last_->orientation, body_rates * step_s), remote.orientation);
      const bool moved = miss_m > kHarmlessStepM || turn_rad > kHarmlessStepRad;
      if (leapt || jumped || (counted && moved)) NoteReset(ResetSize{miss_m, turn_rad});
      if (leapt) ++leaps_;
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
