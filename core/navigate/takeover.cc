#include "core/navigate/takeover.h"

#include <algorithm>

#include "core/base/require.h"

namespace spanwise {
namespace {

bool IsStill(const Span& span) {
  return std::ranges::all_of(span.points,
                             [&](const Vec3& point) { return point == span.points[0]; });
}

}  // namespace

Takeover FindTakeover(const Trajectory& held, TimeNs earliest_ns, TimeNs dt_ns) {
  SPANWISE_REQUIRE(!held.empty() && dt_ns > 0);
  const auto next = std::ranges::lower_bound(held, earliest_ns, {}, &Span::start_ns);
  const bool still_before =
      next == held.begin() || next[-1].end_ns() <= earliest_ns || IsStill(next[-1]);
  TimeNs time_ns = earliest_ns;
  if (!still_before || !std::all_of(next, held.end(), IsStill)) {
    if (next != held.end()) return {Spline::Head(*next), Evaluate(*next, next->start_ns)};
    time_ns = held.back().end_ns();
  }
  const Setpoint rest = {.position = Derivative(held.back(), 0, 1),
                         .yaw_rad = Evaluate(held, time_ns).yaw_rad};
  return {Spline::Head(rest, time_ns, dt_ns), rest};
}

}  // namespace spanwise
