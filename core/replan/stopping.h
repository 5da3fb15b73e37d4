// The steps of a cycle that bring the vehicle to rest.
#pragma once

#include <optional>

#include "core/replan/cycle_state.h"

namespace spanwise {

// Spans that the vehicle holds would move into a mover's reachable set.
struct MoverConflict {
  // Whether any stop keeps out of it.
  bool can_stop() const { return hard_stop && IsCertified(*hard_stop); }

  Violation violation;
  std::optional<Stop> hard_stop;  // It is safe from all but movers.
  bool is_urgent = false;         // It comes before the takeover, and that stop would be of help.
};

// From the earliest time at which anything can take over.
std::optional<MoverConflict> FindMoverConflict(const CycleState& cycle, const Takeover& takeover);
// What is said when no stop keeps out of a mover's reach.
Reason AlarmFor(const Violation& mover);

// If a stop has no safe way of its own, the tail that the vehicle holds will do.
void StopByChoice(CycleState& cycle, const Takeover& takeover,
                  const std::optional<Reason>& why = {});

void StopForObstacle(CycleState& cycle, const Takeover& takeover, const Violation& conflict);

// A mover may be gone in a moment, so a plan can take over from any of these stops. And as the
// vehicle need only be at rest when it comes, none may meet an obstacle or leave the fence.
void StopForMover(CycleState& cycle, const Takeover& takeover, const MoverConflict& conflict);

// Reports it if the stop is not safe.
void SendHardStop(CycleState& cycle, TrajectoryUpdate::Kind kind, const Stop& stop,
                  const std::optional<Reason>& why = {});

// The held spans from `from_ns` on, against the obstacles and the fence.
Verdict CheckHeld(FlightParts& flight, TimeNs from_ns);

}  // namespace spanwise
