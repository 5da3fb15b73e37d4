#include "client/autopilot/bridge.h"

#include <poll.h>

#include <algorithm>

namespace spanwise::autopilot {

Bridge::Bridge(const BridgeOptions& options, Port& port, Link& link)
    : period_ns_(ToNanos(1 / options.rate_hz)),
      leaves_drag_alone_(options.leaves_drag_alone),
      port_(port),
      link_(link),
      autopilot_(options.frames, options.system_id),
      guidance_(link.trajectory()),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

BridgeStatus Bridge::status() const {
  const absl::MutexLock lock(&mutex_);
  return status_;
}

void Bridge::SetClearance(Clearance clearance) {
  const absl::MutexLock lock(&mutex_);
  clearance_ = std::move(clearance);
}

void Bridge::Run(const std::stop_token& stop) {
  TimeNs tick_ns = MonotonicNow();
  while (!stop.stop_requested()) {
    pollfd input{.fd = port_.descriptor(), .events = POLLIN};
    const timespec wait{.tv_nsec = std::max<TimeNs>(tick_ns - MonotonicNow(), 0)};
    ppoll(&input, 1, &wait, nullptr);
    Listen();
    if (const TimeNs now_ns = MonotonicNow(); now_ns >= tick_ns) {
      Tick(now_ns);
      // Ticks keep their beat, and those that were missed are not made up for.
      tick_ns += ((now_ns - tick_ns) / period_ns_ + 1) * period_ns_;
    }
  }
}

void Bridge::Listen() {
  constexpr int kMaxReads = 256;  // So that a flood cannot hold up a tick.
  constexpr TimeNs kMinStatePeriodNs = 15'000'000;
  for (int reads = 0; reads < kMaxReads; ++reads) {
    const std::string bytes = port_.Read();
    if (bytes.empty()) break;
    parser_.Feed(bytes);
    while (const auto frame = parser_.Next()) {
      if (autopilot_.Take(*frame, MonotonicNow())) port_.AnswerLastSender();
    }
  }
  // With no heartbeat, the mode is unknown. Without states the planner sends nothing more, so the
  // vehicle comes to rest.
  const std::optional<Report> report = autopilot_.report(MonotonicNow());
  std::optional<Odometry> state = autopilot_.odometry();
  if (!report || !report->heard_lately || !state ||
      state->stamp_ns < sent_stamp_ns_ + kMinStatePeriodNs)
    return;
  state->flown_by = report->armed && !report->landed ? FlownBy::kPilot : FlownBy::kNobody;
  if (authority_.state() == Authority::State::kInControl) state->flown_by = FlownBy::kPlanner;
  if (report->armed && report->airborne) drag_.Observe(*state);
  sent_stamp_ns_ = state->stamp_ns;
  link_.SendState(*state);
}

void Bridge::Tick(TimeNs now_ns) {
  // If the process was paused in this very tick, the decision to send is out of date.
  constexpr TimeNs kDecisionLastsNs = 100'000'000;
  const std::optional<Report> report = autopilot_.report(now_ns);
  const std::optional<std::string> setpoint = NextSetpoint(report, now_ns);
  if (setpoint && MonotonicNow() - now_ns < kDecisionLastsNs) port_.Write(*setpoint);
  for (const std::string& frame : autopilot_.Speak(now_ns)) port_.Write(frame);

  const std::optional<Odometry>& odometry = autopilot_.odometry();
  const absl::MutexLock lock(&mutex_);
  status_ = {.state = authority_.state(),
             .report = report,
             .setup = autopilot_.setup(),
             .has_position = IsFresh(odometry, now_ns),
             .moving = guidance_.moving(),
             .resets = odometry ? odometry->reset_count : 0,
             .reset_size = autopilot_.reset_size(),
             .leaps = autopilot_.leaps(),
             .reboots = autopilot_.reboots(),
             .lockouts = authority_.lockouts()};
}

std::optional<std::string> Bridge::NextSetpoint(const std::optional<Report>& report,
                                                TimeNs now_ns) {
  const absl::MutexLock lock(&mutex_);
  const bool is_current = clearance_.surprises == autopilot_.reboots() + authority_.lockouts();
  const std::optional<Odometry>& odometry = autopilot_.odometry();
  const Authority::State state = authority_.Step(
      report,
      {.ready = is_current && clearance_.setup_is_sound && IsFresh(odometry, now_ns),
       .moving = guidance_.moving(),
       .invited = is_current && clearance_.resumed},
      now_ns);
  if (state != Authority::State::kInControl) guidance_.StandDown();
  if (!report || !odometry || !authority_.MaySend()) return std::nullopt;
  Setpoint setpoint = state == Authority::State::kInControl
                          ? guidance_.Fly(*odometry, clearance_.settings, now_ns)
                          : HoverAt(*odometry);
  // ArduPilot integrates the acceleration that it is sent, so there it must be the path's own.
  if (report->firmware == Firmware::kPx4 && !leaves_drag_alone_)
    setpoint.acceleration += drag_.Compensation(setpoint.velocity);
  return autopilot_.EncodeSetpoint(setpoint, clearance_.fence, now_ns);
}

}  // namespace spanwise::autopilot
