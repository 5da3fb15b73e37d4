#include "core/replan/hard_stop.h"

#include <algorithm>
#include <array>

#include "core/certificate/clearance.h"
#include "core/flight/state_checks.h"

namespace spanwise {
namespace {

// The clearances, in radii, at which two stops that are not safe are compared.
constexpr std::array kComparedRadii = {1.0, 0.75, 0.5, 0.25};

// Whether a stop along the path is better than a straight one that is not certified. The straight
// one is shorter, and may leave the fence to miss an obstacle, but not to come just as near to one.
bool IsBetter(const Stop& along, const Stop& straight, const World& world,
              const Settings& settings) {
  if (IsCertified(along)) return true;
  if (CheckFence(SpansOf(straight), settings.fence) || !CheckFence(SpansOf(along), settings.fence))
    return false;
  const auto keeps = [&](const Stop& stop, double share) {
    const Trajectory& spans = SpansOf(stop);
    return CheckClearance(spans, spans.front().start_ns, world, share * settings.radius_m)
        .has_value();
  };
  return std::ranges::none_of(
      kComparedRadii, [&](double share) { return keeps(straight, share) && !keeps(along, share); });
}

}  // namespace

TimeNs EndOf(const Stop& stop) { return SpansOf(stop).back().end_ns(); }

std::optional<Stop> ChooseHardStop(const FlightParts& flight, const Takeover& takeover,
                                   TimeNs start_ns) {
  const Trajectory& held = flight.ledger.newest();
  const auto stop_by = [&](const Settings& settings,
                           const WorkingLimits& working) -> std::optional<Stop> {
    const Committer committer(flight.world(), SafetyRules::Of(settings, flight.sight.needs_sight()),
                              working);
    auto stop = committer.StopHard(Evaluate(held, start_ns), start_ns);
    if (!stop) stop = committer.StopAtKnot(takeover);
    if (!stop) return std::nullopt;
    if (IsCertified(*stop)) return std::move(*stop);
    auto along = committer.StopAlong(held, takeover);
    return std::move(along && IsBetter(*along, *stop, flight.world(), settings) ? *along : *stop);
  };
  std::optional<Stop> stop = stop_by(flight.settings, flight.governor.limits());
  const Settings* former = flight.FindFormerSettings();
  if ((stop && IsCertified(*stop)) || former == nullptr) return stop;

  std::optional<Stop> by_former = stop_by(*former, {});
  if (by_former && IsCertified(*by_former)) return by_former;
  if (CheckClearance(held, start_ns, flight.world(), former->radius_m)) return std::nullopt;
  return !stop || (by_former && EndOf(*by_former) < EndOf(*stop)) ? by_former : stop;
}

std::optional<Stop> ChooseStopForMover(const FlightParts& flight, const Takeover& takeover,
                                       TimeNs start_ns) {
  const Trajectory& held = flight.ledger.newest();
  const Committer committer(flight.world(),
                            SafetyRules::Of(flight.active_settings(), flight.sight.needs_sight()),
                            flight.governor.limits());
  std::optional<Stop> best;
  for (auto stop : {committer.StopHard(Evaluate(held, start_ns), start_ns),
                    committer.StopAlong(held, takeover)}) {
    if (!stop) continue;
    if (IsCertified(*stop)) return std::move(*stop);
    if (!best && std::get<BestEffortStop>(*stop).violation().kind == Violation::Kind::kMover)
      best = std::move(*stop);
  }
  return best;
}

std::optional<Stop> ChooseRestartStop(const FlightParts& flight, const Committer& committer) {
  const TimeNs start_ns = flight.inputs.now_ns() + flight.ledger.horizon_ns();
  // A stop that assumed no acceleration would ask for a step in it. But the limits come first.
  for (const Vec3& acceleration : {flight.governor.acceleration(), Vec3(Vec3::Zero())}) {
    const Setpoint from = Coast(*flight.inputs.state(), start_ns, flight.settings, acceleration);
    if (auto stop = committer.StopHard(from, start_ns)) return std::move(*stop);
  }
  return std::nullopt;
}

bool HasSafeRestart(const FlightParts& flight) {
  SafetyRules rules = SafetyRules::Of(flight.settings, flight.sight.needs_sight());
  const WorkingLimits lowered = flight.governor.lowered();
  rules.limits =
      rules.limits.Within({.acc_m_s2 = lowered.acc_m_s2, .jerk_m_s3 = lowered.jerk_m_s3});
  const std::optional<Stop> stop = ChooseRestartStop(flight, Committer(flight.world(), rules));
  return stop && IsCertified(*stop);
}

}  // namespace spanwise
