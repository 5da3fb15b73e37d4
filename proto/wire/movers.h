// Tracks of things that move, on their way to the server and in its status.
#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/mover.h"
#include "spanwise/v1/flight.pb.h"

namespace spanwise::wire {

// The most tracks from outside that one message holds, and that one vehicle has at a time.
inline constexpr int kMaxOutsideMovers = 256;
// A status goes out after each input, and is recorded, so it lists only the nearest.
inline constexpr int kMaxListedMovers = 64;

v1::Mover ToProto(const Mover& mover);
v1::Movers ToProto(std::span<const Mover> movers);

// Takes what is there, for display.
Mover FromProto(const v1::Mover& mover);
// Tracks from outside, each of which is valid and has an id of its own. A stamp of 0 becomes
// `now_ns`.
absl::StatusOr<std::vector<Mover>> FromProto(const v1::Movers& movers, TimeNs now_ns);

// The mover that the status's reason names, or null.
const v1::Mover* NamedMover(const v1::VehicleStatus& status);

}  // namespace spanwise::wire
