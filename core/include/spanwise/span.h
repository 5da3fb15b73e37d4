// Spans of a uniform quintic B-spline, and the trajectories that are made of them.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "spanwise/geometry.h"

namespace spanwise {

inline constexpr int kSpanPoints = 6;

// One polynomial piece of a trajectory. It stands alone: nothing else is needed to evaluate it.
struct Span {
  TimeNs start_ns = 0;
  TimeNs duration_ns = 0;  // Positive.
  std::array<Vec3, kSpanPoints> points;
  // Yaw is linear in time between these two. They are unwrapped, so may lie beyond ±π.
  double start_yaw_rad = 0;
  double end_yaw_rad = 0;

  TimeNs end_ns() const { return start_ns + duration_ns; }
};

// Spans in order of their start. A span is flown from its start until it ends or the next one
// starts, whichever is sooner. A span that nothing follows at once ends at rest, and the vehicle
// hovers there.
using Trajectory = std::vector<Span>;

// What the vehicle is to do at one instant.
struct Setpoint {
  Vec3 position = Vec3::Zero();
  Vec3 velocity = Vec3::Zero();
  Vec3 acceleration = Vec3::Zero();
  Vec3 jerk = Vec3::Zero();
  Vec3 snap = Vec3::Zero();
  double yaw_rad = 0;  // Unwrapped.
  double yaw_rate_rad_s = 0;
};

// The time derivative of position of the given order, 0 to 5, at the fraction `u` of the span.
Vec3 Derivative(const Span& span, int order, double u);

// The setpoint at `time_ns`, which must lie within the span. Does not allocate.
Setpoint Evaluate(const Span& span, TimeNs time_ns);

// The setpoint at any instant. `spans` must not be empty. Before the first span the vehicle coasts
// towards it with that span's first velocity and acceleration. Does not allocate.
Setpoint Evaluate(std::span<const Span> spans, TimeNs time_ns);

// A change to the trajectory that a vehicle holds.
struct TrajectoryUpdate {
  enum class Kind {
    kContinue,  // Matches the base revision at the takeover, up to snap.
    kStop,      // An emergency stop. Matches the base revision up to acceleration.
    kRestart,   // Starts from the vehicle's measured state, and builds on no revision.
  };

  Kind kind = Kind::kContinue;
  std::uint64_t revision = 0;       // Grows with each update. 0 stands for no trajectory.
  std::uint64_t base_revision = 0;  // 0 for a restart.
  TimeNs takeover_ns = 0;           // The start of the first span. Replaces all from here on.
  TimeNs tail_start_ns = 0;         // The spans from here on only bring the vehicle to rest.
  Trajectory spans;                 // Never empty, and ends at rest.
};

// Replaces what `trajectory` holds from the start of `spans` on, which must not be empty.
void Splice(std::span<const Span> spans, Trajectory& trajectory);

// Drops the spans that no instant from `time_ns` on needs. The last span always stays.
void DropBefore(TimeNs time_ns, Trajectory& trajectory);

}  // namespace spanwise
