#include "client/autopilot/supervisor.h"

#include <algorithm>
#include <numbers>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "core/status_macros.h"
#include "formats/settings/fields.h"
#include "formats/settings/settings_file.h"
#include "proto/wire/wire.h"

namespace spanwise::autopilot {
namespace {

using State = Authority::State;

std::string DescribeAutopilot(const Report& report, bool has_position) {
  const std::string is = Name(report.firmware) + " is ";
  if (!report.heard_lately) return is + "silent, or does not hear us";
  std::string doing =
      (report.mode == Mode::kExternal ? "in " : "not in ") + ExternalModeName(report.firmware);
  if (report.mode == Mode::kFailsafe) doing = "in a failsafe";
  if (!report.airborne) doing = "on the ground, taking off or landing";
  if (!report.armed) doing = "disarmed";
  return is + doing + (has_position ? "" : ", and sends no position");
}

std::string DescribeControl(const BridgeStatus& bridge) {
  return (bridge.state == State::kInControl ? "in control: " : "standing by: ") +
         (bridge.report ? DescribeAutopilot(*bridge.report, bridge.has_position)
                        : "no heartbeat from a PX4 or ArduPilot multicopter");
}

}  // namespace

Supervisor::Supervisor(Bridge& bridge, Link& link, const Settings& wanted, Frames frames,
                       std::ostream& log)
    : bridge_(bridge),
      link_(link),
      wanted_(wanted),
      frames_(std::move(frames)),
      log_(log),
      clearance_{.settings = wanted} {}

void Supervisor::Poll() {
  absl::SleepFor(absl::Milliseconds(50));
  const BridgeStatus bridge = bridge_.status();
  if (bridge.leaps != last_.leaps) {
    link_.Stop().IgnoreError();  // With no link, it is the first thing sent on the next.
    Log("the estimate has leapt, so its origin may have moved, and with it the map, the fence and "
        "the route: the vehicle waits for `spanwise resume`");
  }
  LogNews(bridge, link_.status());
  if (bridge.surprises() != clearance_.surprises && Hold(bridge).ok())
    clearance_.surprises = bridge.surprises();
  FollowOperator();
  FollowSetup(bridge);
  if (bridge.state == State::kInControl && setup_ && !clearance_.setup_is_sound &&
      !link_.status().stop_requested) {
    link_.Stop().IgnoreError();
    Log("the set-up has gone wrong in flight, so the vehicle waits for it to be mended, and for "
        "`spanwise resume`");
  }
  clearance_.resumed = !link_.status().stop_requested;
  bridge_.SetClearance(clearance_);
  last_ = bridge;
}

void Supervisor::BrakeToLeave() {
  if (!bridge_.status().moving) return;
  Log("braking before leaving; a second signal leaves at once");
  link_.Stop().IgnoreError();  // With no link, what the vehicle holds ends at rest too.
  for (int polls_at_rest = 0; polls_at_rest < 10;) {
    Poll();
    polls_at_rest = last_.moving ? 0 : polls_at_rest + 1;
  }
}

// What an operator sets is wanted from then on, and is fitted to the autopilot like the rest.
void Supervisor::FollowOperator() {
  const absl::StatusOr<Settings> served = link_.settings();
  if (!served.ok()) return;
  for (const files::SettingField& field : files::SettingFields()) {
    const std::string value = field.get(*served);
    if (value == field.get(clearance_.settings)) continue;
    field.set(value.empty() ? "unset" : value, wanted_).IgnoreError();  // It reads what it writes.
    setup_.reset();
  }
  wanted_.sensors = served->sensors;  // The autopilot has no say in them.
  clearance_.settings = *served;
}

void Supervisor::FollowSetup(const BridgeStatus& bridge) {
  const std::optional<AutopilotSetup>& setup = bridge.setup;
  if (setup == setup_) return;
  clearance_.setup_is_sound = false;
  setup_.reset();
  if (!setup) return;
  Fit fit = FitToAutopilot(wanted_, *setup, frames_);
  // The vehicle must stop within the last settings that were sound, and not within bolder ones.
  if (!fit.faults.empty()) fit.settings = clearance_.settings;
  const absl::Status applied = Apply(fit);
  if (absl::IsUnavailable(applied) || absl::IsDeadlineExceeded(applied)) return;
  if (!applied.ok()) {
    fit.faults.push_back("the server refuses the autopilot's limits: " +
                         std::string(applied.message()));
  }
  setup_ = setup;
  clearance_.setup_is_sound = fit.faults.empty();

  std::vector<std::string> findings;
  for (const std::string& text : fit.notes) findings.push_back("set-up: " + text);
  for (const std::string& text : fit.warnings) findings.push_back("set-up warning: " + text);
  for (const std::string& text : fit.faults) findings.push_back("will not take control: " + text);
  for (const std::string& text : findings) {
    if (std::ranges::find(findings_, text) == findings_.end()) Log(text);
  }
  findings_ = std::move(findings);
}

absl::Status Supervisor::Apply(const Fit& fit) {
  clearance_.fence = fit.fence;
  if (files::FormatSettings(fit.settings) != files::FormatSettings(clearance_.settings))
    RETURN_IF_FAILED(link_.SetSettings(fit.settings));
  clearance_.settings = fit.settings;
  return absl::OkStatus();
}

absl::Status Supervisor::Hold(const BridgeStatus& bridge) {
  RETURN_IF_FAILED(link_.Stop());
  if (bridge.reboots != reboots_held_) {
    RETURN_IF_FAILED(link_.ClearScans());
    reboots_held_ = bridge.reboots;
    Log("the autopilot has rebooted, so its origin may have moved, and with it the map, the fence "
        "and the route: scans are forgotten, and the vehicle waits for `spanwise resume`");
  } else if (bridge.report && bridge.report->firmware == Firmware::kPx4) {
    Log("PX4 is in a failsafe or was not handed over to this program, so nothing is sent until the "
        "pilot selects a mode other than offboard, and the route waits for `spanwise resume`");
  } else {
    Log("ArduPilot is in a failsafe or was not handed over to this program, so nothing is sent, "
        "and the route waits for `spanwise resume`");
  }
  return absl::OkStatus();
}

void Supervisor::LogNews(const BridgeStatus& bridge, const LinkStatus& link) {
  LogChange(DescribeControl(bridge), control_text_);
  if (bridge.report && bridge.state == State::kOffering && last_.state != State::kOffering)
    Log("ready for the hand-over, in " + ExternalModeName(bridge.report->firmware));
  LogChange(link.connected ? "connected to the server"
                           : "no link to the server: " + std::string(link.link_error.message()),
            link_text_);
  LogChange(link.last_refusal.ok()
                ? ""
                : "the server refused: " + std::string(link.last_refusal.message()),
            refusal_text_);
  if (link.phase != phase_ || link.reason.cause != cause_) {
    Log((link.reason.cause == Cause::kMoverAlarm ? "MOVER ALARM: " : "planner: ") +
        wire::Word(wire::ToProto(link.phase)) +
        (link.reason.text.empty() ? "" : ": " + link.reason.text));
  }
  phase_ = link.phase;
  cause_ = link.reason.cause;
  if (bridge.resets != last_.resets && bridge.reset_size) {
    Log(absl::StrFormat("the autopilot's estimate was reset, by %.2f m and %.1f°",
                        bridge.reset_size->step_m,
                        bridge.reset_size->turn_rad * 180 / std::numbers::pi));
  }
}

void Supervisor::Log(const std::string& text) {
  log_ << absl::FormatTime("%H:%M:%E3S ", absl::Now(), absl::LocalTimeZone()) << text << std::endl;
}

void Supervisor::LogChange(const std::string& text, std::string& last) {
  if (text != last && !text.empty()) Log(text);
  last = text;
}

}  // namespace spanwise::autopilot
