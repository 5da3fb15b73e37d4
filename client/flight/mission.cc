#include "client/flight/mission.h"

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"

namespace spanwise::sim {
namespace {

// A vehicle that the wind carries off is restarted for ever. Any other rests this soon after a
// stop.
double LongestStopS(const Settings& settings) {
  return 20 + 10 * settings.max_vel_m_s / settings.max_acc_m_s2;
}

// How the flight has ended, if it has.
std::optional<Outcome> Ending(const Flight& flight) {
  const LinkStatus& status = flight.status();
  if (status.phase == Phase::kArrived) return Outcome{.status = "reached"};
  if (status.phase == Phase::kBlocked && flight.phase_age_s() >= kBlockedPatienceS) {
    return Refused(status.reason);
  }
  return std::nullopt;
}

// Planning resumes after a stop that was not safe, so the status at the end does not show one.
void NoteUnsafeStop(const Flight& flight, Outcome& outcome) {
  const std::optional<Event>& stop = flight.first_unsafe_stop();
  if (!stop) return;
  absl::StrAppendFormat(&outcome.reason, "%s%s at %.2f s: %s", outcome.reason.empty() ? "" : "; ",
                        Name(stop->reason.cause), ToSeconds(stop->stamp_ns), stop->reason.text);
}

// Drops the hover at the end, but for its first row.
void TrimFinalHover(std::vector<Setpoint>& rows) {
  const Vec3 end = rows.back().position;
  const auto hovers = [&](const Setpoint& row) {
    return (row.position - end).norm() < 1e-7 && row.velocity.norm() < 1e-6;
  };
  while (rows.size() > 1 && hovers(rows[rows.size() - 2])) rows.pop_back();
}

}  // namespace

Outcome Refused(const Reason& reason) {
  Outcome outcome{
      .status = reason.cause == Cause::kNone ? "refused" : std::string(Name(reason.cause)),
      .reason = reason.text};
  if (reason.nearest_reachable) {
    const std::string nearest = Describe(*reason.nearest_reachable);
    if (reason.text.find(nearest) == std::string::npos) {
      outcome.reason += " The nearest reachable point is " + nearest + ".";
    }
  }
  return outcome;
}

Outcome Refused(const absl::Status& status) {
  return {.status = absl::IsOutOfRange(status)    ? std::string(Name(Cause::kGoalOutsideFence))
                    : absl::IsUnavailable(status) ? "link_lost"
                                                  : "refused",
          .reason = std::string(status.message())};
}

double GenerousTimeLimitS(const Settings& settings, const Vec3& start, const Vec3& goal) {
  const double speed = settings.max_vel_m_s;
  return 120 + 10 * (((goal - start).norm() + 20) / speed + speed / settings.max_acc_m_s2);
}

Outcome FlyTo(Flight& flight, const Vec3& goal, double time_limit_s,
              const std::function<void()>& on_tick) {
  if (const absl::Status status = flight.link().SetRoute({goal}); !status.ok()) {
    return Refused(status);
  }
  std::vector<Setpoint> rows;
  std::optional<Outcome> abandoned;
  bool commanded = false;
  double offline_s = 0;
  while (true) {
    flight.Tick();
    const Vehicle& vehicle = flight.vehicle();
    commanded = commanded || flight.setpoint().has_value();
    rows.push_back(flight.setpoint().value_or(Setpoint{.position = vehicle.pose().position,
                                                       .velocity = vehicle.velocity(),
                                                       .yaw_rad = vehicle.pose().yaw_rad}));
    if (on_tick) on_tick();

    const LinkStatus& status = flight.status();
    offline_s = status.connected ? 0 : offline_s + ToSeconds(kTickNs);
    if (!abandoned && offline_s > kLinkPatienceS) {
      abandoned =
          Outcome{.status = "link_lost", .reason = std::string(status.link_error.message())};
    } else if (!abandoned && ToSeconds(flight.time_ns()) > time_limit_s) {
      abandoned = Outcome{.status = "timeout",
                          .reason = absl::StrFormat("Still %.1f m from the goal after %.0f s. %s",
                                                    (goal - vehicle.pose().position).norm(),
                                                    time_limit_s, status.reason.text)};
      flight.link().Stop().IgnoreError();  // With no link, what it holds ends at rest too.
    }
    std::optional<Outcome> outcome = abandoned ? abandoned : Ending(flight);
    const bool overdue =
        ToSeconds(flight.time_ns()) > time_limit_s + LongestStopS(flight.options().settings);
    if (!outcome || !(flight.IsAtRest() || (overdue && status.connected))) continue;
    if (!flight.IsAtRest()) outcome->reason += " It did not come to rest when it was stopped.";
    NoteUnsafeStop(flight, *outcome);
    TrimFinalHover(rows);
    if (commanded || outcome->status == "reached") outcome->rows = std::move(rows);
    return *std::move(outcome);
  }
}

void FlyOnCall(Flight& flight, const std::function<bool()>& keep_going) {
  while (keep_going()) flight.Tick();
}

double PathLengthM(const std::vector<Setpoint>& rows) {
  double length_m = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    length_m += (rows[i].position - rows[i - 1].position).norm();
  }
  return length_m;
}

}  // namespace spanwise::sim
