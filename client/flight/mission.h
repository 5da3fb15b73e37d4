// One task, flown from its start to its end.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "client/flight/flight.h"

namespace spanwise::sim {

// A vehicle that has been blocked for this long is taken to stay so.
inline constexpr double kBlockedPatienceS = 3;
// A link that has been down for this long is taken to be lost.
inline constexpr double kLinkPatienceS = 10;

struct Outcome {
  // "reached", "timeout", "link_lost", or the name of the cause that kept it from the goal.
  std::string status;
  // Why the goal was not reached. Whatever the status, it also tells of a stop that was not safe.
  std::string reason;
  // The setpoint at each tick, from the start to the first tick at which it is at rest for good.
  // Empty if the goal was not reached and nothing was ever commanded.
  std::vector<Setpoint> rows;
};

// The outcome of a task that the planner has given up, or whose request the server has refused.
Outcome Refused(const Reason& reason);
Outcome Refused(const absl::Status& status);

// Enough for a long detour that has to be found by trial.
double GenerousTimeLimitS(const Settings& settings, const Vec3& start, const Vec3& goal);

// Sets the goal, and ticks until the vehicle rests there or is blocked. At the time limit it stops
// the vehicle, and waits a limited time for it to rest. `on_tick` may be empty.
Outcome FlyTo(Flight& flight, const Vec3& goal, double time_limit_s,
              const std::function<void()>& on_tick = {});

// Ticks for as long as `keep_going` says so, and so flies whatever routes an operator sets. It
// stores nothing, and may run for ever.
void FlyOnCall(Flight& flight, const std::function<bool()>& keep_going);

double PathLengthM(const std::vector<Setpoint>& rows);

}  // namespace spanwise::sim
