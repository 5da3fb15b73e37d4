#include "core/flight/state_checks.h"

#include <numbers>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "core/settings/limits.h"

namespace spanwise {
namespace {

// A measured speed below this is noise.
constexpr double kStillMS = 0.02;
// So is being outside the fence by this share of the tracking bound, at this share of the top
// speed.
constexpr double kNoiseBoundShare = 0.2;
constexpr double kNoiseSpeedShare = 0.1;
// A step of this share of the tracking bound, beyond what acceleration explains, is a jump.
constexpr double kJumpBoundShare = 0.4;
// A restart begins with no more than this share of the limit on acceleration.
constexpr double kRestartAccShare = 0.9;
// A reset of the estimator that changes no more than this is of no consequence.
constexpr double kHarmlessResetM = 0.03;
constexpr double kHarmlessResetRad = 0.03;
// Revisions must be able to grow from any that a vehicle names.
constexpr double kMaxRevision = 0x1p62;

}  // namespace

absl::Status Validate(const VehicleState& state) {
  InputCheck check;
  check.Stamp("stamp_ns", state.stamp_ns);
  check.Stamp("received_ns", state.received_ns);
  check.Vector("position", state.position);
  check.Vector("velocity", state.velocity, kMaxSpeedMS);
  check.Range("yaw_rad", state.yaw_rad, -kMaxYawRad, kMaxYawRad);
  check.Range("revision", static_cast<double>(std::max(state.revision, state.received_revision)), 0,
              kMaxRevision);
  return check.status();
}

absl::Status ValidateHeld(const Trajectory& held) {
  InputCheck check;
  check.Range("the number of held spans", static_cast<double>(held.size()), 1, 100'000);
  for (const Span& span : held) {
    check.Stamp("a held span's start_ns", span.start_ns);
    check.Range("a held span's duration in seconds", ToSeconds(span.duration_ns), 0.01, 3600);
    check.Range("a held span's start yaw", span.start_yaw_rad, -kMaxYawRad, kMaxYawRad);
    check.Range("a held span's end yaw", span.end_yaw_rad, -kMaxYawRad, kMaxYawRad);
    for (int k = 0; k < kSpanPoints; ++k) {
      check.Vector("a held control point", span.points[k]);
      if (k > 0)
        check.Vector("a held span's velocity",
                     (span.points[k] - span.points[k - 1]) / ToSeconds(span.duration_ns),
                     2 * kMaxSpeedMS);
    }
    if (&span != held.data() && span.start_ns <= (&span - 1)->start_ns)
      check.Fail("the held spans are not in order of their start");
  }
  if (check.status().ok() && Derivative(held.back(), 1, 1).norm() > 1e-4)
    check.Fail("the held spans do not end at rest");
  return check.status();
}

bool GaveUpSpans(const VehicleState& before, const VehicleState& after) {
  return after.revision == 0 && before.revision != 0 &&
         after.received_revision >= before.received_revision;
}

Jumps FindJumps(const VehicleState& before, const VehicleState& after, const Settings& settings) {
  Jumps jumps;
  double elapsed_s = ToSeconds(after.stamp_ns - before.stamp_ns);
  if (elapsed_s < 0) {
    jumps.clock = {Cause::kClockJump,
                   absl::StrFormat("the vehicle's clock went back by %.3f s", -elapsed_s)};
    // How long that took is not known, so no time may explain a move.
    elapsed_s = 0;
  }
  const Vec3 moved = after.position - before.position;
  const Vec3 flown = elapsed_s * (before.velocity + after.velocity) / 2;
  double jump_m = (moved - flown).norm();
  const double explained_m = kJumpBoundShare * settings.max_tracking_error_m +
                             Limits::Of(settings).max_acc_m_s2 * elapsed_s * elapsed_s;
  // A vehicle gives up its spans when its clock leaps ahead. It has then flown only part of that
  // way.
  if (jump_m > explained_m && GaveUpSpans(before, after) && !flown.isZero()) {
    const double share = std::clamp(moved.dot(flown) / flown.squaredNorm(), 0.0, 1.0);
    if (const double off_way_m = (moved - share * flown).norm();
        off_way_m <= kJumpBoundShare * settings.max_tracking_error_m) {
      jump_m = off_way_m;
      jumps.clock = {Cause::kClockJump,
                     absl::StrFormat("the vehicle's clock leapt ahead by about %.2f s",
                                     (1 - share) * elapsed_s)};
    }
  }
  const double turn_rad = std::remainder(after.yaw_rad - before.yaw_rad, 2 * std::numbers::pi);
  const bool is_harmless =
      !jumps.clock && jump_m <= kHarmlessResetM && std::abs(turn_rad) <= kHarmlessResetRad;
  if (after.reset_count != before.reset_count && !is_harmless) {
    jumps.estimate = {
        Cause::kEstimateJump,
        absl::StrFormat("the estimator was reset, and the position moved by %.2f m", jump_m)};
  } else if (jump_m > explained_m) {
    jumps.estimate = {
        Cause::kEstimateJump,
        absl::StrFormat("the position estimate jumped by %.2f m in %.2f s", jump_m, elapsed_s)};
  }
  return jumps;
}

Setpoint Coast(const VehicleState& state, TimeNs time_ns, const Settings& settings,
               const Vec3& measured_acceleration) {
  Vec3 velocity = state.velocity.norm() < kStillMS ? Vec3::Zero() : state.velocity;
  const Box& fence = settings.fence;
  const double ahead_s = ToSeconds(time_ns - state.stamp_ns);
  Vec3 acceleration =
      Limits::Of(settings).acceleration().Scaled(kRestartAccShare).Clamp(measured_acceleration);
  Vec3 position = state.position + ahead_s * (velocity + ahead_s / 2 * acceleration);
  velocity += ahead_s * acceleration;
  for (int axis = 0; axis < 3; ++axis) {
    const double inside = std::clamp(position[axis], fence.min[axis], fence.max[axis]);
    const bool pinned = inside != position[axis] || fence.min[axis] == fence.max[axis];
    const bool is_noise =
        std::abs(inside - position[axis]) < kNoiseBoundShare * settings.max_tracking_error_m &&
        std::abs(velocity[axis]) < kNoiseSpeedShare * Limits::Of(settings).max_vel_m_s;
    if (pinned && is_noise) {
      position[axis] = inside;
      velocity[axis] = acceleration[axis] = 0;
    }
  }
  return {.position = position,
          .velocity = velocity,
          .acceleration = acceleration,
          .yaw_rad = state.yaw_rad};
}

}  // namespace spanwise
