// An autopilot's estimate of its own motion, pieced together from its messages.
#pragma once

#include <optional>

#include "client/autopilot/clock_sync.h"
#include "client/autopilot/wire/mavlink.h"
#include "spanwise/link.h"

namespace spanwise::autopilot {

// How far a reset moved the estimate, beyond what the vehicle's motion explains.
struct ResetSize {
  double step_m = 0;
  double turn_rad = 0;
};

// Reads ODOMETRY where that comes, and otherwise LOCAL_POSITION_NED with ATTITUDE_QUATERNION.
class Estimate {
 public:
  // The new estimate, if the frame gave one: in NED, with a stamp on our clock that always grows.
  // Its reset_count changes when the position or the heading jumps, or the autopilot reboots. Where
  // the autopilot reports a reset, a far smaller step counts, but a realigned compass does not.
  std::optional<Odometry> Take(const mavlink::Frame& frame, TimeNs now_ns);

  // Of the last reset. Nothing if that was a reboot.
  const std::optional<ResetSize>& reset_size() const { return reset_size_; }
  // Resets that moved the position so far that they may have moved the origin.
  int leaps() const { return leaps_; }
  int reboots() const { return reboots_; }

 private:
  void TakeTimesync(const mavlink::Frame& frame, TimeNs now_ns);
  void NoteReset(std::optional<ResetSize> size);
  void NoteReboot();
  std::optional<Odometry> FromOdometry(const mavlink::Frame& frame, TimeNs now_ns);
  bool HasOdometry(TimeNs now_ns) const;
  std::optional<Odometry> FromLocalPosition(const mavlink::Frame& frame, TimeNs now_ns) const;
  std::optional<Odometry> Accept(Odometry remote, const Vec3& body_rates,
                                 std::optional<std::uint8_t> reset_counter, TimeNs now_ns);

  ClockSync clock_;
  std::optional<mavlink::Frame> attitude_;
  std::optional<TimeNs> odometry_seen_ns_;
  std::optional<std::uint8_t> reset_counter_;  // The autopilot's own.
  std::optional<Odometry> last_;               // With the autopilot's stamp.
  std::optional<TimeNs> timesync_ns_;          // The autopilot's time in its last answer.
  TimeNs last_stamp_ns_ = 0;
  std::uint32_t resets_ = 0;
  std::optional<ResetSize> reset_size_;
  int leaps_ = 0;
  int reboots_ = 0;
};

}  // namespace spanwise::autopilot
