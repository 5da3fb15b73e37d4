#include "server/engine/pose_history.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace spanwise::server {
namespace {

// A step that the velocity does not explain, if larger than this, is a jump in the estimate.
constexpr double kPoseJumpM = 0.5;

bool Follows(const VehicleState& before, const VehicleState& after) {
  const Vec3 expected =
      ToSeconds(after.stamp_ns - before.stamp_ns) * (before.velocity + after.velocity) / 2;
  return after.stamp_ns >= before.stamp_ns && after.reset_count == before.reset_count &&
         (after.position - before.position - expected).norm() <= kPoseJumpM;
}

}  // namespace

void PoseHistory::Add(const VehicleState& state, const Eigen::Quaterniond& orientation) {
  if (!samples_.empty() && !Follows(samples_.back().state, state)) Clear();
  if (!samples_.empty() && samples_.back().state.stamp_ns == state.stamp_ns) samples_.pop_back();
  samples_.push_back({state, orientation.normalized()});
  constexpr std::size_t kMaxSamples = 8192;
  while (samples_.size() > kMaxSamples ||
         samples_.front().state.stamp_ns < state.stamp_ns - kReachNs - kMaxGapNs) {
    samples_.pop_front();
  }
}

bool PoseHistory::Awaits(TimeNs stamp_ns) const {
  if (samples_.empty()) return false;
  const TimeNs ahead_ns = stamp_ns - samples_.back().state.stamp_ns;
  return ahead_ns > 0 && ahead_ns <= kReachNs;
}

absl::Status PoseHistory::Place(Scan& scan) const {
  if (samples_.empty()) {
    return absl::FailedPreconditionError(
        "a scan with a mounting needs states that carry an orientation");
  }
  const auto stamp_of = [](const Sample& sample) { return sample.state.stamp_ns; };
  if (scan.stamp_ns < stamp_of(samples_.front()) || scan.stamp_ns > stamp_of(samples_.back())) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the scan at %.3f s lies outside the odometry, which covers %.3f s to %.3f s: scans and "
        "states must be stamped by one clock",
        ToSeconds(scan.stamp_ns), ToSeconds(stamp_of(samples_.front())),
        ToSeconds(stamp_of(samples_.back()))));
  }
  const auto after = std::ranges::lower_bound(samples_, scan.stamp_ns, {}, stamp_of);
  Vec3 position = after->state.position;
  Eigen::Quaterniond orientation = after->orientation;
  if (stamp_of(*after) > scan.stamp_ns) {
    const Sample& before = *std::prev(after);
    const TimeNs gap_ns = stamp_of(*after) - stamp_of(before);
    if (gap_ns > kMaxGapNs) {
      return absl::FailedPreconditionError(
          absl::StrFormat("the scan at %.3f s lies in a gap of %.3f s between states, over %g s",
                          ToSeconds(scan.stamp_ns), ToSeconds(gap_ns), ToSeconds(kMaxGapNs)));
    }
    const double u = ToSeconds(scan.stamp_ns - stamp_of(before)) / ToSeconds(gap_ns);
    position = before.state.position + u * (position - before.state.position);
    orientation = before.orientation.slerp(u, orientation);
  }
  scan.position = position + orientation * scan.position;
  scan.orientation = orientation * scan.orientation.normalized();
  return {};
}

}  // namespace spanwise::server
