// What the steps of one cycle share.
#pragma once

#include <optional>

#include "core/replan/parts.h"

namespace spanwise {

// Lives for one cycle, which needs a state of the vehicle.
struct CycleState {
  explicit CycleState(FlightParts& parts)
      : flight(parts), state(*parts.inputs.state()), now_ns(parts.inputs.now_ns()) {}

  TimeNs EarliestTakeover() const {
    return flight.inputs.latest_now_ns() + flight.ledger.horizon_ns();
  }

  Committer committer() const {
    return {flight.world(), SafetyRules::Of(flight.active_settings(), flight.sight.needs_sight()),
            flight.governor.limits()};
  }

  FlightParts& flight;
  const VehicleState& state;
  TimeNs now_ns;
  std::optional<TrajectoryUpdate> update;  // A cycle sends no more than this one.
};

}  // namespace spanwise
