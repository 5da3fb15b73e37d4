#include "client/autopilot/clock_sync.h"

#include <algorithm>

namespace spanwise::autopilot {
namespace {

constexpr TimeNs kSyncWindowNs = 3'000'000'000;
constexpr TimeNs kMaxOneWayNs = 500'000'000;

}  // namespace

void ClockSync::Add(const Sample& sample, std::deque<Sample>& window) {
  while (!window.empty() && window.back().slowness_ns >= sample.slowness_ns) window.pop_back();
  window.push_back(sample);
  while (window.front().received_ns < sample.received_ns - kSyncWindowNs) window.pop_front();
}

void ClockSync::AddRoundTrip(TimeNs sent_ns, TimeNs remote_ns, TimeNs received_ns) {
  // Otherwise it answers another program's request.
  if (sent_ns > received_ns || sent_ns < received_ns - 2 * kMaxOneWayNs || remote_ns <= 0 ||
      remote_ns > kMaxRemoteNs)
    return;
  const TimeNs trip_ns = received_ns - sent_ns;
  Add({received_ns, sent_ns + trip_ns / 2 - remote_ns, trip_ns}, round_trips_);
}

TimeNs ClockSync::ToLocal(TimeNs remote_ns, TimeNs received_ns) {
  Add({received_ns, received_ns - remote_ns, received_ns - remote_ns}, arrivals_);
  TimeNs offset_ns = arrivals_.front().offset_ns;
  if (!round_trips_.empty() &&
      round_trips_.front().received_ns >= received_ns - 2 * kSyncWindowNs &&
      round_trips_.front().offset_ns >= offset_ns - kMaxOneWayNs) {
    offset_ns = std::min(offset_ns, round_trips_.front().offset_ns);
  }
  return remote_ns + offset_ns;
}

}  // namespace spanwise::autopilot
