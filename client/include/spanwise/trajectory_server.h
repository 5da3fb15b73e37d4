// The trajectory that a vehicle holds, and the setpoints that its control loop reads from it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/status.h"
#include "spanwise/span.h"

namespace spanwise {

// The same angle in [−π, π]. A Setpoint's yaw is unwrapped, and most autopilots want it wrapped.
double WrapAngle(double angle_rad);

struct HeldTrajectory {
  std::uint64_t revision = 0;           // The newest accepted, or 0 if nothing is held.
  std::uint64_t received_revision = 0;  // The newest offered, accepted or not,
  TimeNs received_ns = 0;               // and when.
  Trajectory spans;                     // From about a second before the last update on.
};

// Whatever it holds ends at rest, so if updates stop coming, the vehicle brakes and hovers.
//
// Read() and Preview() belong to one thread, the control loop's. They take no lock, never retry and
// never allocate. Any thread may call the rest.
class TrajectoryServer {
 public:
  TrajectoryServer();
  ~TrajectoryServer();

  // The setpoint to fly now, or nothing while no trajectory is held. Once an instant has been read,
  // no update but a restart can change the trajectory before it.
  //
  // When the clock jumps, the trajectory plays on from where it was, and held() shows none, which
  // asks for a restart. A jump is a step back of over 0.1 s or ahead of over 1 s. It is also a leap
  // of over 50 ms ahead of CLOCK_MONOTONIC, by a clock that has kept pace with that for a second.
  // Any other step is taken for a late call, and moves the setpoint on by as much.
  std::optional<Setpoint> Read(TimeNs now_ns) noexcept;

  // The same for a clock that may be set, such as the time of day. `steady_ns` is the same instant
  // on a clock that runs at the same rate and never jumps. Then a jump is also any step on which
  // the two disagree by over 1 ms. Keep to one of the two forms.
  std::optional<Setpoint> Read(TimeNs now_ns, TimeNs steady_ns) noexcept;

  // Any instant of the trajectory that the last Read() saw, for a controller that looks ahead.
  std::optional<Setpoint> Preview(TimeNs time_ns) const noexcept;

  // Takes an update that arrived at `now_ns`, or refuses it and keeps what is held:
  //   FailedPrecondition  it builds on another revision, or would make the setpoint jump;
  //   DeadlineExceeded    its takeover has passed;
  //   InvalidArgument     it is malformed, or does not end at rest.
  // A restart builds on nothing, and replaces everything. It may come after its takeover, until its
  // setpoint is 3 cm or 0.1 rad off the coast with which it began.
  absl::Status Offer(const TrajectoryUpdate& update, TimeNs now_ns);

  // Notes a revision that could not be decoded as received and refused.
  void Refuse(std::uint64_t revision, TimeNs now_ns);

  // Drops the trajectory, as when a pilot takes over. The next one starts from the measured state.
  void Clear();

  HeldTrajectory held() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace spanwise
