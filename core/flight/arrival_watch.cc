#include "core/flight/arrival_watch.h"

#include <algorithm>

namespace spanwise {
namespace {

constexpr double kRestingSpeedMS = 0.25;
// The mean is taken over this long, from samples that are at least this far apart.
constexpr TimeNs kMeanOverNs = 3'000'000'000;
constexpr TimeNs kMeanStepNs = 40'000'000;
// A vehicle is stuck if, in all that time, it has stayed within this share of its distance from the
// goal. One that moves more is given this long.
constexpr double kStuckShare = 0.1;
constexpr TimeNs kLongestSettlingNs = 30'000'000'000;
// At the turn of a slow overshoot it looks stuck for a moment, so that must last this long.
constexpr TimeNs kShortForNs = 3'000'000'000;

}  // namespace

void ArrivalWatch::Observe(const VehicleState& state, const Vec3& goal) {
  if (recent_.empty()) since_ns_ = state.stamp_ns;
  if (recent_.size() > 1 && state.stamp_ns - recent_.end()[-2].stamp_ns < kMeanStepNs)
    recent_.pop_back();
  recent_.push_back({state.stamp_ns, state.position - goal});
  while (recent_.front().stamp_ns < state.stamp_ns - kMeanOverNs) recent_.pop_front();
  Standing now = Judge(state);
  if (now != Standing::kShort) last_hopeful_ns_ = state.stamp_ns;
  if (now == Standing::kShort && state.stamp_ns - last_hopeful_ns_ < kShortForNs)
    now = Standing::kSettling;
  // Once it is called short, only arriving ends that.
  if (now != Standing::kSettling || standing_ != Standing::kShort) standing_ = now;
}

void ArrivalWatch::Reset() {
  recent_.clear();
  standing_ = Standing::kSettling;
}

ArrivalWatch::Standing ArrivalWatch::Judge(const VehicleState& state) const {
  const double distance_m = recent_.back().from_goal.norm();
  if (distance_m <= settings_.goal_tolerance_m && state.velocity.norm() <= kRestingSpeedMS)
    return Standing::kArrived;
  const TimeNs watched_ns = state.stamp_ns - since_ns_;
  if (watched_ns < kMeanOverNs) return Standing::kSettling;

  Vec3 mean = Vec3::Zero();
  for (const Offset& offset : recent_) mean += offset.from_goal / recent_.size();
  double spread_m = 0;
  double furthest_m = 0;
  for (const Offset& offset : recent_) {
    spread_m = std::max(spread_m, (offset.from_goal - mean).norm());
    furthest_m = std::max(furthest_m, offset.from_goal.norm());
  }
  // After a gap in the states, one sample is no mean.
  if (state.stamp_ns - recent_.front().stamp_ns < kMeanOverNs / 2) return Standing::kSettling;
  if (mean.norm() <= settings_.goal_tolerance_m && furthest_m <= settings_.max_tracking_error_m)
    return Standing::kArrived;
  const bool is_stuck = spread_m < kStuckShare * mean.norm();
  return is_stuck || watched_ns > kLongestSettlingNs ? Standing::kShort : Standing::kSettling;
}

}  // namespace spanwise
