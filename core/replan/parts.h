// The parts of one vehicle's replanner, and the questions that take several of them to answer.
#pragma once

#include <memory>
#include <optional>

#include "core/flight/arrival_watch.h"
#include "core/flight/event_log.h"
#include "core/flight/governor.h"
#include "core/flight/input_watch.h"
#include "core/flight/ledger.h"
#include "core/flight/machine.h"
#include "core/flight/orders.h"
#include "core/flight/tracking_watch.h"
#include "core/navigate/give_way.h"
#include "core/navigate/held_watch.h"
#include "core/navigate/navigator.h"
#include "core/navigate/patience.h"
#include "core/navigate/second_look.h"
#include "core/navigate/sight_policy.h"
#include "core/navigate/view_planner.h"
#include "core/traffic/caution.h"

namespace spanwise {

// Each part owns its state, and none knows another. intake.h passes inputs on to them, cycle.h acts
// on them, and status.h only reads them.
struct FlightParts {
  // The settings must be valid.
  explicit FlightParts(Settings valid, Stopwatch stopwatch = nullptr);
  FlightParts(const FlightParts&) = delete;
  FlightParts& operator=(const FlightParts&) = delete;

  World world() const { return World(map); }
  // Whether the setpoint has yet to come to rest.
  bool is_moving() const { return ledger.IsMovingAt(inputs.now_ns()); }
  // Why the vehicle may not be sent any further for now, whatever lies ahead.
  std::optional<Reason> FindHold() const;

  // Whether it may be sent spans though it has no route. One that has never been flown or handed
  // over may well stand on the ground.
  bool MayTakeControls() const { return machine.mode() != Mode::kStandby || was_piloted; }

  // The one whose plan the vehicle flies.
  Navigator& active_navigator() { return give_way ? give_way->navigator() : navigator; }

  // What that keeps to.
  const Settings& active_settings() const { return give_way ? give_way->settings() : settings; }

  // The settings that were replaced while the vehicle held spans, for as long as those would last.
  const Settings* FindFormerSettings() const;

  Settings settings;
  struct Former {
    Settings settings;
    TimeNs until_ns = 0;
  };
  std::optional<Former> former;
  std::unique_ptr<Strategy> strategy;
  StageClock clock;
  Map map{settings};
  Orders orders;
  InputWatch inputs{settings};
  TrackingWatch tracking{settings};
  Governor governor{settings};
  ArrivalWatch arrival{settings};
  SightPolicy sight{settings};
  Caution caution;
  FlightMachine machine;
  Ledger ledger{settings.link_delay_s};
  HeldWatch held;
  Navigator navigator{world().Avoiding(sight.hidden()), settings, *strategy};
  std::optional<GiveWay> give_way;
  bool was_piloted = false;  // Before the planner got the controls, and since it was on the ground.
  ViewPlanner views{settings};
  Patience patience{settings};
  SecondLook second_look{settings};
  EventLog log;
};

}  // namespace spanwise
