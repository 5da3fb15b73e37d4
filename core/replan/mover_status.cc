#include "core/replan/mover_status.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/replan/stopping.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

// A vehicle that is free to give way, and still rests this shortly before the contact, cannot.
constexpr double kTooLateS = 0.6;
// One that is slower than this is said to wait.
constexpr double kWaitingMS = 0.3;

// Empty if nothing forbids it.
std::string WhyItStays(const FlightParts& flight) {
  if (const std::optional<Reason> hold = flight.FindHold()) return hold->text;
  if (flight.settings.give_way_m == 0) return "give_way_m is 0";
  return flight.MayTakeControls() ? "" : "it has not been flown or handed over yet";
}

// What comes before anything can take over. The cycle answers for the rest.
std::optional<Reason> FindUnavoidable(const FlightParts& flight, const MoverRules& rules) {
  const TimeNs now_ns = flight.inputs.now_ns();
  const Verdict apart = CheckMovers(flight.ledger.newest(), now_ns, flight.world().movers(), rules);
  if (apart || apart.error().time_ns >= now_ns + flight.ledger.horizon_ns() ||
      flight.machine.mode() == Mode::kSettling)
    return std::nullopt;
  return AlarmFor(apart.error());
}

}  // namespace

std::optional<Reason> FindMoverAlarm(const FlightParts& flight) {
  const std::optional<VehicleState>& state = flight.inputs.state();
  const std::optional<MoverRules> rules = MoverRules::Of(flight.settings);
  if (!rules || !state || state->flown_by != FlownBy::kPlanner || flight.world().movers().empty())
    return std::nullopt;
  if (flight.is_moving()) return FindUnavoidable(flight, *rules);
  const std::string why = WhyItStays(flight);
  const std::optional<Threat> threat =
      FindThreat(state->position, flight.inputs.now_ns(),
                 why.empty() ? kTooLateS : GiveWay::WarningS(flight.settings),
                 flight.world().movers(), *rules);
  // Once it is raised, a near miss keeps it up, or it would flicker with the track's noise.
  if (!threat || (!threat->touches && flight.log.cause() != Cause::kMoverAlarm))
    return std::nullopt;
  return Reason{
      Cause::kMoverAlarm,
      absl::StrFormat(
          "%s is expected to reach the vehicle in %.1f s, and it stays where it is, as %s",
          threat->mover, threat->in_s, why.empty() ? "no way aside is known to be safe" : why)};
}

Reason DescribeGivingWay(const GiveWay& errand) {
  const Navigator& navigator = errand.navigator();
  const std::string home = Describe(errand.home());
  if (navigator.detour() != nullptr)
    return {Cause::kYielding, absl::StrCat("giving way to ", errand.mover(), " at ", home)};
  const std::string text =
      absl::StrCat("going back to ", home, " after giving way to ", errand.mover());
  const Reason& refusal = navigator.refusal();
  return {Cause::kYielding,
          refusal.cause == Cause::kNone ? text : absl::StrCat(text, ", but ", refusal.text)};
}

Reason DescribeYielding(const Plan::Detour& detour, const Vec3& goal, const VehicleState& state) {
  return {Cause::kYielding,
          absl::StrCat(state.velocity.norm() < kWaitingMS ? "waiting for " : "keeping clear of ",
                       detour.mover, " on the way to ", Describe(goal))};
}

}  // namespace spanwise
