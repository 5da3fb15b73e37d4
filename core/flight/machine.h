// The state machine of a flight. docs/architecture.md draws it.
#pragma once

#include <optional>

#include "spanwise/plan.h"

namespace spanwise {

// What the vehicle has last been sent, and so what it may be sent next.
enum class Mode {
  kStandby,       // Nothing, and it needs nothing until it has a route.
  kStarting,      // It needs a start from its measured state, and may fly on from there.
  kFaulted,       // It needs a start from its measured state, and must stop.
  kFollowing,     // A plan with its braking tail, or whatever it held when it connected.
  kBraking,       // A smooth stop, or none because it needs none. A plan may take over.
  kStoppingHard,  // The hardest stop. A plan may take over.
  kSettling,  // The hardest stop, after a fault or not safe. No plan takes over before it rests.
  kArrived,   // All of the plan, and the vehicle itself rests at the goal.
};

// What changes the mode.
enum class Trigger {
  kControlLost,   // A pilot or the autopilot has the controls.
  kAdopted,       // The vehicle brings spans from another replanner.
  kRouteChanged,  // It has a new route, or new settings to fly it with.
  kStartRefused,  // It did not take the first spans after a hand-over.
  kFault,         // It left its setpoint, its clock or estimate jumped, or it lost its spans.
  kRolledBack,    // It missed an update, and flies an earlier revision.
  kPlanSent,
  kBrakingSent,
  kHardStopSent,
  kCannotStop,  // The stop that it holds is not safe.
  kArrival,
};

// The whole transition table. A trigger that means nothing in a mode leaves it as it is.
Mode Next(Mode mode, Trigger trigger);

// A mode, and why the vehicle was last made to stop. The flight is steered by the mode alone.
class FlightMachine {
 public:
  void Fire(Trigger trigger, std::optional<Reason> why = {});

  Mode mode() const { return mode_; }
  bool needs_restart() const { return mode_ == Mode::kStarting || mode_ == Mode::kFaulted; }
  bool is_stopping_hard() const { return mode_ == Mode::kStoppingHard || mode_ == Mode::kSettling; }
  // Whether a vehicle that is to rest has yet to be told so.
  bool follows_plan() const { return mode_ == Mode::kFollowing || mode_ == Mode::kArrived; }

  // For the status only. It lasts until the next plan is sent, or the controls are lost.
  const std::optional<Reason>& stop_reason() const { return stop_reason_; }

 private:
  Mode mode_ = Mode::kStandby;
  std::optional<Reason> stop_reason_;
};

}  // namespace spanwise
