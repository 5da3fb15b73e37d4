// The movers that someone else has found, and sends in.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "spanwise/mover.h"

namespace spanwise::tracking {

// Stamps are on the vehicle's clock.
class OutsideTracks {
 public:
  static constexpr std::size_t kMostTracks = 500;

  // Each replaces the one that has its id, unless that has a later stamp. One with no lifetime
  // removes it, whatever their stamps. If any is refused, nothing changes. `now_ns` is unset until
  // the vehicle's clock is known.
  absl::Status Set(std::span<const Mover> movers, std::optional<TimeNs> now_ns);
  // Drops those that have outlived their lifetime, and returns them.
  std::vector<Mover> Expire(TimeNs now_ns);
  // For a jump of the clock, across which they keep their age.
  void ShiftStamps(TimeNs by_ns);

  const std::map<std::string, Mover>& by_id() const { return tracks_; }

 private:
  std::map<std::string, Mover> tracks_;
};

}  // namespace spanwise::tracking
