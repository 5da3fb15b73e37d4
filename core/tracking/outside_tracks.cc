#include "core/tracking/outside_tracks.h"

#include "absl/strings/str_format.h"

namespace spanwise::tracking {
namespace {

// A stamp that is further ahead than this is on another clock, and would outrank all later ones.
constexpr double kMostAheadS = 2.5;

bool HasExpired(const Mover& mover, TimeNs now_ns) {
  return ToSeconds(now_ns - mover.stamp_ns) > mover.lifetime_s;
}

}  // namespace

absl::Status OutsideTracks::Set(std::span<const Mover> movers, std::optional<TimeNs> now_ns) {
  std::map<std::string, Mover> tracks = tracks_;
  for (const Mover& mover : movers) {
    if (absl::Status valid = Validate(mover); !valid.ok()) return valid;
    if (now_ns && ToSeconds(mover.stamp_ns - *now_ns) > kMostAheadS) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "stamp_ns of %s is %.1f s ahead of the vehicle's clock, and may be %g s ahead at most",
          mover.id, ToSeconds(mover.stamp_ns - *now_ns), kMostAheadS));
    }
    if (mover.lifetime_s == 0) {
      tracks.erase(mover.id);
      continue;
    }
    Mover& held = tracks.try_emplace(mover.id, mover).first->second;
    if (mover.stamp_ns >= held.stamp_ns) held = mover;
    if (now_ns && HasExpired(held, *now_ns)) tracks.erase(mover.id);
  }
  if (tracks.size() > kMostTracks) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "these movers would make %d tracks from outside, and the limit is %d. Send only the near "
        "ones, or drop some with lifetime_s = 0",
        tracks.size(), kMostTracks));
  }
  tracks_ = std::move(tracks);
  return absl::OkStatus();
}

std::vector<Mover> OutsideTracks::Expire(TimeNs now_ns) {
  std::vector<Mover> expired;
  for (const auto& [id, mover] : tracks_) {
    if (HasExpired(mover, now_ns)) expired.push_back(mover);
  }
  for (const Mover& mover : expired) tracks_.erase(mover.id);
  return expired;
}

void OutsideTracks::ShiftStamps(TimeNs by_ns) {
  for (auto& [id, mover] : tracks_) mover.stamp_ns += by_ns;
}

}  // namespace spanwise::tracking
