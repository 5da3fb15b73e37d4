#include "core/flight/tracking_watch.h"

#include "absl/strings/str_format.h"

namespace spanwise {
namespace {

constexpr int kIdleRestartsToPause = 2;
constexpr TimeNs kPauseNs = 3'000'000'000;

}  // namespace

std::optional<Reason> TrackingWatch::Observe(const VehicleState& state, const Setpoint& setpoint) {
  const double bound_m = settings_.max_tracking_error_m;
  const bool has_moved = !restarted_at_ || (state.position - *restarted_at_).norm() > bound_m / 2;
  if (has_moved) idle_restarts_ = 0;
  const double error_m = (setpoint.position - state.position).norm();
  if (error_m <= bound_m) return std::nullopt;
  if (!has_moved && ++idle_restarts_ >= kIdleRestartsToPause)
    paused_until_ns_ = state.stamp_ns + kPauseNs;
  return Reason{Cause::kTrackingError,
                absl::StrFormat("the vehicle is %.2f m from its setpoint, and the bound is %.2f m",
                                error_m, bound_m)};
}

void TrackingWatch::Reset() {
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
  if (now_ns >= paused_until_ns_) return std::nullopt;
  return Reason{Cause::kTrackingError,
                absl::StrFormat("the vehicle did not follow, and is tried again in %.1f s",
                                ToSeconds(paused_until_ns_ - now_ns))};
}

}  // namespace spanwise
