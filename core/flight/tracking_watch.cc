#include "core/flight/tracking_watch.h"

#include "absl/strings/str_format.h"

namespace spanwise {
namespace {

// Past the bound, it is a fault to be this many bounds off, to be leaving at this many a second, or
// to stay out for this long.
constexpr double kFarBounds = 1.6;
constexpr double kLeavingBoundsPerS = 1.5;
constexpr TimeNs kLongestOutsideNs = 3'000'000'000;
// The vehicle is back once it is within this share of the bound, or has kept the bound for this
// long.
constexpr double kBackShare = 0.6;
constexpr TimeNs kBackForNs = 1'000'000'000;

constexpr int kIdleRestartsToPause = 2;
constexpr TimeNs kPauseNs = 3'000'000'000;

}  // namespace

std::optional<Reason> TrackingWatch::Observe(const VehicleState& state, const Setpoint& setpoint) {
  const double bound_m = settings_.max_tracking_error_m;
  const bool has_moved = !restarted_at_ || (state.position - *restarted_at_).norm() > bound_m / 2;
  if (has_moved) idle_restarts_ = 0;
  const Vec3 error = setpoint.position - state.position;
  const double error_m = error.norm();
  const bool is_outside = error_m > bound_m;
  if (astray_ ? astray_->is_outside != is_outside : is_outside)
    astray_ = {.is_outside = is_outside, .since_ns = state.stamp_ns};
  if (!astray_) return std::nullopt;
  astray_->error_m = error_m;
  const TimeNs for_ns = state.stamp_ns - astray_->since_ns;
  if (!is_outside) {
    if (error_m < kBackShare * bound_m || for_ns >= kBackForNs) astray_.reset();
    return std::nullopt;
  }

  const double leaving_m_s = (setpoint.velocity - state.velocity).dot(error) / error_m;
  if (error_m < kFarBounds * bound_m && leaving_m_s < kLeavingBoundsPerS * bound_m &&
      for_ns < kLongestOutsideNs) {
    return std::nullopt;
  }
  astray_.reset();
  if (!has_moved && ++idle_restarts_ >= kIdleRestartsToPause)
    paused_until_ns_ = state.stamp_ns + kPauseNs;
  return Reason{Cause::kTrackingError,
                absl::StrFormat("the vehicle is %.2f m from its setpoint, and the bound is %.2f m",
                                error_m, bound_m)};
}

void TrackingWatch::NoteRestart(const Vec3& position) {
  restarted_at_ = position;
  astray_.reset();
}

void TrackingWatch::Reset() {
  astray_.reset();
  restarted_at_.reset();
  idle_restarts_ = 0;
  EndPause();
}

bool TrackingWatch::HasLeftRestart(const Vec3& position) const {
  return restarted_at_ && (position - *restarted_at_).norm() > settings_.max_tracking_error_m;
}

std::optional<Reason> TrackingWatch::FindNotFollowing() const {
  if (idle_restarts_ < kIdleRestartsToPause) return std::nullopt;
  return Reason{
      Cause::kTrackingError,
      absl::StrFormat("the vehicle has not followed its last %d trajectories", idle_restarts_)};
}

std::optional<Reason> TrackingWatch::FindPause(TimeNs now_ns) const {
  if (astray_) {
    return Reason{
        Cause::kTrackingError,
        absl::StrFormat("the setpoint waits for the vehicle, which went past the bound of "
                        "%.2f m and is %.2f m from it",
                        settings_.max_tracking_error_m, astray_->error_m)};
  }
  if (now_ns >= paused_until_ns_) return std::nullopt;
  return Reason{Cause::kTrackingError,
                absl::StrFormat("the vehicle did not follow, and is tried again in %.1f s",
                                ToSeconds(paused_until_ns_ - now_ns))};
}

}  // namespace spanwise
