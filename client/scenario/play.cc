#include "client/scenario/play.h"

#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/flight/mission.h"
#include "client/scenario/expect.h"
#include "client/scenario/sensor_health.h"
#include "client/scenario/stage.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"

namespace spanwise::scenario {
namespace {

constexpr double kPriorSpacingM = 0.08;
// How long a scenario goes on after its last event and its last change of phase, at least.
constexpr double kSettleS = 0.5;
constexpr double kArrivalSlackM = 0.05;
constexpr double kArrivalSpeedMS = 0.3;

class Player {
 public:
  Player(const Scenario& scenario, ServerProcess& server)
      : scenario_(scenario),
        stage_(scenario, server),
        audit_(scenario.flight.settings, scenario.body_m) {
    for (const TimedEvent& event : scenario.events) {
      if (event.for_s) cues_.emplace(ToNanos(event.at_s + *event.for_s), Cue{&event, false});
    }
    for (const TimedEvent& event : scenario.events) {
      cues_.emplace(ToNanos(event.at_s), Cue{&event, true});
    }
  }

  absl::Status Begin(const std::string& address) {
    sim::FlightOptions options = scenario_.flight;
    options.server = {.address = address};
    options.on_event = [this](const Event& event) {
      Hear(event.phase, event.reason);
      Log(absl::StrCat("planner: ", PhaseName(event.phase), ": ", event.reason.text));
    };
    options.on_scan = [this](Scan& scan, const sim::Placement& sensor) {
      tally_.AddScan(scan, sensor);
      stage_.Tamper(scan, sensor);
    };
    ASSIGN_OR_FAIL(flight_, sim::Flight::Connect(options, stage_.sensed()));
    if (scenario_.prior != Prior::kNone) {
      RETURN_IF_FAILED(flight_->link().AddPriorMap(stage_.truth().Sample(kPriorSpacingM),
                                                   scenario_.prior == Prior::kComplete));
    }
    if (!scenario_.route.empty()) {
      Perform({.action = Action::kRoute, .label = "route", .route = scenario_.route}, true);
    }
    return absl::OkStatus();
  }

  Verdict Run() && {
    for (;; now_ns_ += sim::kTickNs) {
      for (; !cues_.empty() && cues_.begin()->first <= now_ns_; cues_.erase(cues_.begin())) {
        Perform(*cues_.begin()->second.event, cues_.begin()->second.on);
      }
      RepeatRoute();
      flight_->Tick();
      Observe();
      if (IsLinkLost()) {
        verdict_.unmet.push_back(
            absl::StrCat("link_lost: ", flight_->status().link_error.message()));
        break;
      }
      if (!cues_.empty()) continue;
      if (scenario_.duration_s ? now_s() >= *scenario_.duration_s : HasSettled()) break;
      if (!scenario_.duration_s && now_s() >= scenario_.time_limit_s) {
        verdict_.unmet.push_back(absl::StrCat("it has not ended after ", now_s(), " s"));
        break;
      }
    }
    Check("at the end", scenario_.expect);
    for (const std::string& violation : audit_.violations()) verdict_.unsafe.push_back(violation);
    for (const sim::Contact& contact : audit_.encounters().contacts()) {
      if (contact.kind == sim::Contact::Kind::kFlownInto) continue;
      verdict_.contacts.push_back(contact.Text());
    }
    // Or a planner could excuse any jump by calling it a restart.
    const auto allowed = scenario_.expect.at_most.find("jumps");
    if (audit_.jumps() > (allowed == scenario_.expect.at_most.end() ? 0 : allowed->second)) {
      verdict_.unsafe.push_back(absl::StrCat("the setpoint jumped at ", audit_.jumps(),
                                             " restarts, more than at_most.jumps allows"));
    }
    verdict_.figures = tally_.figures();
    if (!flight_->status().connected) verdict_.link_error = flight_->status().link_error;
    return std::move(verdict_);
  }

 private:
  struct Cue {
    const TimedEvent* event;
    bool on;
  };

  double now_s() const { return ToSeconds(now_ns_); }
  void Log(const std::string& text) {
    verdict_.log.push_back(absl::StrFormat("%7.2f s  %s", now_s(), text));
  }
  void Hear(Phase phase, const Reason& reason) {
    seen_.reported.insert(PhaseName(phase));
    seen_.reported.emplace(Name(reason.cause));
  }

  void Perform(const TimedEvent& event, bool on) {
    Log((on ? "scenario: " : "scenario: end of ") + event.label);
    last_cue_s_ = now_s();
    if (event.action == Action::kCheck) return Check(event.label, event.check);
    if (event.action == Action::kRoute && !on) {
      if (repeated_ == &event) repeated_ = nullptr;
      return;
    }
    if (event.action == Action::kRoute || event.action == Action::kCancel) {
      repeated_ = event.every_s ? &event : nullptr;
      route_sent_ns_ = now_ns_;
    }
    if (const absl::Status status = stage_.Apply(event, on, *flight_); !status.ok()) {
      Log("refused: " + seen_.refusals.emplace_back(status.ToString()));
    } else if (event.action == Action::kRoute) {
      tally_.SetRoute(flight_->vehicle().estimate().position, event.route);
      goal_ = event.route.empty() ? std::nullopt : std::optional(event.route.back());
      rested_at_goal_ = false;
    } else if (event.action == Action::kKeepOut) {
      if (on) audit_.SetKeepOut(event.obstacle.name, event.box);
      if (!on) audit_.RemoveKeepOut(event.obstacle.name);
    }
  }

  // Sends the route again when that is due, until the vehicle has arrived.
  void RepeatRoute() {
    if (repeated_ == nullptr ||
        now_ns_ - route_sent_ns_ < ToNanos(repeated_->every_s.value_or(0))) {
      return;
    }
    if (seen_.phase == Phase::kArrived || repeated_->route.empty()) {
      repeated_ = nullptr;
      return;
    }
    if (!flight_->status().connected) return;
    route_sent_ns_ = now_ns_;
    std::vector<Vec3> route = repeated_->route;
    route.back() += repeated_->jitter_m * jitter_.Within({-Vec3::Ones(), Vec3::Ones()});
    if (const absl::Status status = flight_->link().SetRoute(route); status.ok()) {
      goal_ = route.back();
    } else if (!stage_.BreaksLink(*flight_)) {
      Log("refused: " + seen_.refusals.emplace_back(status.ToString()));
    }
  }

  void Observe() {
    flight_->AddTo(audit_, stage_.truth());
    tally_.AddTick(*flight_, audit_);
    if (flight_->setpoint()) verdict_.rows.push_back(*flight_->setpoint());
    const LinkStatus& status = flight_->status();
    const sim::Vehicle& vehicle = flight_->vehicle();
    if (status.phase != seen_.phase || status.reason.cause != seen_.reason.cause || now_ns_ == 0) {
      Hear(status.phase, status.reason);
    }
    if (status.connected || stage_.BreaksLink(*flight_)) link_explained_s_ = now_s();
    seen_.phase = status.phase;
    seen_.reason = status.reason;
    seen_.position = vehicle.estimate().position;

    const double tolerance_m = scenario_.flight.settings.goal_tolerance_m + kArrivalSlackM;
    rested_at_goal_ =
        rested_at_goal_ || (goal_ && (seen_.position - *goal_).norm() <= tolerance_m &&
                            vehicle.velocity().norm() <= kArrivalSpeedMS);
    if (status.phase == Phase::kArrived && !std::exchange(rested_at_goal_, true)) {
      verdict_.unsafe.push_back(absl::StrFormat("false arrival at %.2f s: the vehicle is at %s",
                                                now_s(), Describe(seen_.position)));
    }
    if (now_ns_ % ToNanos(0.5) != 0) return;
    Log(absl::StrFormat("at %s, %.2f m/s, yaw %.2f, %s", Describe(seen_.position),
                        vehicle.velocity().norm(), vehicle.pose().yaw_rad,
                        status.connected ? PhaseName(status.phase) : "no link"));
  }

  // Whether the link has long been down, and not by an event of the scenario.
  bool IsLinkLost() const {
    return now_s() - link_explained_s_ > sim::kLinkPatienceS && flight_->IsAtRest();
  }

  bool HasSettled() const {
    const double quiet_s =
        std::min(flight_->phase_age_s(), now_s() - std::max(last_cue_s_, scenario_.paths_end_s));
    const bool done = seen_.phase == Phase::kArrived || seen_.phase == Phase::kIdle ||
                      seen_.phase == Phase::kStopped;
    return (done ? quiet_s >= kSettleS
                 : seen_.phase == Phase::kBlocked && quiet_s >= sim::kBlockedPatienceS) &&
           flight_->IsAtRest();
  }

  void Check(const std::string& when, const Expectation& expect) {
    seen_.at_rest = flight_->IsAtRest();
    seen_.figures = tally_.figures();
    if (!expect.health.empty()) {
      const auto health = AskSensorHealth(flight_->options().server, flight_->options().vehicle_id);
      if (!health.ok()) Log(health.status().ToString());
      seen_.health = health.value_or(std::map<std::string, std::string>());
    }
    for (const std::string& text : FindUnmet(expect, seen_)) {
      verdict_.unmet.push_back(absl::StrCat(when, ": ", text));
    }
  }

  const Scenario& scenario_;
  Stage stage_;
  sim::Audit audit_;
  Tally tally_;
  std::multimap<TimeNs, Cue> cues_;  // At one instant, what ends comes before what starts.
  TimeNs now_ns_ = 0;
  double last_cue_s_ = 0;
  double link_explained_s_ = 0;           // When the link was last up, or down by an event.
  const TimedEvent* repeated_ = nullptr;  // The route that is being sent again.
  TimeNs route_sent_ns_ = 0;
  sim::Random jitter_{scenario_.flight.vehicle.seed};
  std::optional<Vec3> goal_;
  bool rested_at_goal_ = false;
  Observation seen_;
  Verdict verdict_;
  std::unique_ptr<sim::Flight> flight_;  // Last, as its callbacks use the rest.
};

}  // namespace

absl::StatusOr<Verdict> Play(const Scenario& scenario, ServerProcess& server) {
  Player player(scenario, server);
  RETURN_IF_FAILED(player.Begin(server.address()));
  return std::move(player).Run();
}

}  // namespace spanwise::scenario
