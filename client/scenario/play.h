// Plays a scenario through the real RPCs.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/onboard/server_process.h"
#include "client/scenario/figures.h"
#include "client/scenario/scenario.h"

namespace spanwise::scenario {

struct Verdict {
  // What no scenario may show: a collision, a broken limit, a jump, an arrival that was none.
  std::vector<std::string> unsafe;
  std::vector<std::string> unmet;  // Of this scenario's own expectations.
  // With movers, where the vehicle was not to blame. They fail nothing unless a figure is bounded.
  std::vector<std::string> contacts;
  absl::Status link_error;  // Why the link was down at the end, if it was.
  Figures figures;
  // The events of the scenario and of the planner, and twice a second the vehicle's state.
  std::vector<std::string> log;
  std::vector<Setpoint> rows;  // One for each tick in which a trajectory was held.

  bool passed() const { return unsafe.empty() && unmet.empty(); }
};

// The scenario may kill and restart `server`. Fails only if the flight could not begin.
absl::StatusOr<Verdict> Play(const Scenario& scenario, ServerProcess& server);

}  // namespace spanwise::scenario
