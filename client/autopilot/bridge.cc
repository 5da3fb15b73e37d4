#include "client/autopilot/bridge.h"

#include <poll.h>

#include <algorithm>

namespace spanwise::autopilot {

Bridge::Bridge(const BridgeOptions& options, const Settings& settings, Port& port, Link& link)
    : period_ns_(ToNanos(1 / options.rate_hz)),
      port_(port),
      link_(link),
      autopilot_(options.frames, options.system_id),
      guidance_(settings, link.trajectory()),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

BridgeStatus Bridge::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

void Bridge::Acknowledge(int surprises) {
  const std::lock_guard lock(mutex_);
  acknowledged_ = surprises;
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
  if (const auto& odometry = autopilot_.odometry();
      heard_lately_ && odometry && odometry->stamp_ns >= sent_.stamp_ns + kMinStatePeriodNs) {
    sent_ = *odometry;
    sent_.flown_by = guidance_.flown_by();
    link_.SendState(sent_);
  }
}

void Bridge::Tick(TimeNs now_ns) {
  Control control = autopilot_.control(now_ns);
  const std::optional<Odometry>& odometry = autopilot_.odometry();
  heard_lately_ = control.heard_lately;
  if (heard_lately_ && !found_in_control_) found_in_control_ = control.handed_over;
  const std::lock_guard lock(mutex_);
  status_.leaps = autopilot_.leaps();
  status_.reboots = autopilot_.reboots();
  status_.found_in_control = found_in_control_.value_or(false);
  if (status_.surprises() > acknowledged_) control.handed_over = false;
  const std::optional<Setpoint> setpoint = guidance_.Step(control, odometry, now_ns);
  for (const std::string& frame : autopilot_.Speak(setpoint, now_ns)) port_.Write(frame);

  status_.text = (guidance_.in_control() ? "in control: " : "standing by: ") + control.text;
  status_.moving = guidance_.moving();
  status_.resets = odometry ? odometry->reset_count : 0;
  if (control.heard_lately && !IsFresh(odometry, now_ns)) status_.text += ", and sends no position";
}

}  // namespace spanwise::autopilot
