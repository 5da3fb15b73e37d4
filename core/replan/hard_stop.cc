#include "core/replan/hard_stop.h"

#include "core/certificate/clearance.h"
#include "core/flight/state_checks.h"

namespace spanwise {
namespace {

bool IsCertified(const std::optional<Stop>& stop) {
  return stop && std::holds_alternative<CertifiedTrajectory>(*stop);
}

}  // namespace

TimeNs EndOf(const Stop& stop) {
  return std::visit([](const auto& kind) { return kind.spans().back().end_ns(); }, stop);
}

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
    return std::move(*stop);
  };
  std::optional<Stop> stop = stop_by(flight.settings, flight.governor.limits());
  const Settings* former = flight.FindFormerSettings();
  if (IsCertified(stop) || former == nullptr) return stop;

  std::optional<Stop> by_former = stop_by(*former, {});
  if (IsCertified(by_former)) return by_former;
  if (CheckClearance(held, start_ns, flight.world(), former->radius_m)) return std::nullopt;
  return !stop || (by_former && EndOf(*by_former) < EndOf(*stop)) ? by_former : stop;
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
  return IsCertified(ChooseRestartStop(flight, Committer(flight.world(), rules)));
}

}  // namespace spanwise
