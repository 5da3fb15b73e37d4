#include "core/flight/machine.h"

#include <gtest/gtest.h>

#include <initializer_list>

namespace spanwise {
namespace {

constexpr Mode kModes[] = {Mode::kStandby, Mode::kStarting,     Mode::kFaulted,  Mode::kFollowing,
                           Mode::kBraking, Mode::kStoppingHard, Mode::kSettling, Mode::kArrived};

Mode After(Mode mode, std::initializer_list<Trigger> triggers) {
  for (const Trigger trigger : triggers) mode = Next(mode, trigger);
  return mode;
}

TEST(FlightMachine, AFaultIsAnsweredByAStopThatRunsToRest) {
  for (const Mode mode : kModes) {
    if (mode == Mode::kStandby) continue;
    EXPECT_EQ(After(mode, {Trigger::kFault, Trigger::kHardStopSent}), Mode::kSettling);
  }
  EXPECT_EQ(Next(Mode::kStandby, Trigger::kFault), Mode::kStandby);
}

TEST(FlightMachine, NoOrderOrNewsOfTheLinkMakesAFaultForgotten) {
  EXPECT_EQ(
      After(Mode::kFaulted, {Trigger::kRouteChanged, Trigger::kStartRefused, Trigger::kRolledBack,
                             Trigger::kBrakingSent, Trigger::kCannotStop, Trigger::kArrival}),
      Mode::kFaulted);
}

TEST(FlightMachine, OnlyAPlanThatIsFollowedArrives) {
  for (const Mode mode : kModes) {
    EXPECT_EQ(Next(mode, Trigger::kArrival) == Mode::kArrived,
              mode == Mode::kFollowing || mode == Mode::kArrived);
  }
  EXPECT_EQ(Next(Mode::kArrived, Trigger::kRouteChanged), Mode::kFollowing);
}

TEST(FlightMachine, AHardStopGivesWayToAPlanUnlessItIsNotSafe) {
  EXPECT_EQ(After(Mode::kFollowing, {Trigger::kHardStopSent}), Mode::kStoppingHard);
  EXPECT_EQ(After(Mode::kFollowing, {Trigger::kHardStopSent, Trigger::kCannotStop}),
            Mode::kSettling);
}

TEST(FlightMachine, AStopThatTheVehicleMissedIsOwedAgain) {
  FlightMachine machine;
  machine.Fire(Trigger::kPlanSent);
  machine.Fire(Trigger::kBrakingSent);
  EXPECT_FALSE(machine.follows_plan());
  machine.Fire(Trigger::kRolledBack);
  EXPECT_TRUE(machine.follows_plan());
}

TEST(FlightMachine, TheReasonForAStopLastsUntilAPlanOrAHandOver) {
  for (const Trigger end : {Trigger::kPlanSent, Trigger::kControlLost}) {
    FlightMachine machine;
    machine.Fire(Trigger::kAdopted);
    machine.Fire(Trigger::kFault, Reason{Cause::kClockJump});
    machine.Fire(Trigger::kHardStopSent);
    EXPECT_EQ(machine.stop_reason().value_or(Reason()).cause, Cause::kClockJump);
    machine.Fire(end);
    EXPECT_FALSE(machine.stop_reason());
  }
}

}  // namespace
}  // namespace spanwise
