// The revisions that have been sent to a vehicle, and which of them it really holds.
#pragma once

#include <deque>

#include "core/certificate/certificate.h"
#include "core/flight/types.h"

namespace spanwise {

// Updates are not held back for an acknowledgement: each builds on the last one sent. When the
// vehicle turns out not to have taken one, that one and all after it are struck out.
class Ledger {
 public:
  enum class Standing {
    kInStep,
    kRolledBack,  // newest() has gone back to what the vehicle flies.
    kUnknown,     // The vehicle holds nothing that can be built on.
  };

  explicit Ledger(double link_delay_s) : stated_delay_ns_(ToNanos(link_delay_s)) {}

  // The delay that is allowed for at least, whatever is measured.
  void SetLinkDelay(double link_delay_s) { stated_delay_ns_ = ToNanos(link_delay_s); }

  // Starts again from what the vehicle says that it holds, which is nothing at revision 0. Later
  // revisions lie above `last_revision` too.
  void Adopt(std::uint64_t revision, std::uint64_t last_revision, Trajectory held);

  // These are the only ways to make an update. Any but a restart builds on newest(), which must not
  // be empty.
  TrajectoryUpdate Issue(TrajectoryUpdate::Kind kind, const CertifiedTrajectory& trajectory,
                         TimeNs tail_start_ns, TimeNs now_ns);
  // The kind must be a stop or a restart.
  TrajectoryUpdate Issue(TrajectoryUpdate::Kind kind, const Stop& stop, TimeNs now_ns);
  // For spans that only turn the vehicle on the spot.
  TrajectoryUpdate IssueTurn(const CertifiedTrajectory& turn, TimeNs now_ns);

  // Call with each state, in order.
  Standing Observe(const VehicleState& state);

  // What the vehicle will hold if it takes all that was sent. Empty, and 0, before the first.
  const Trajectory& newest() const;
  std::uint64_t revision() const;
  // What the vehicle flew at its last state. Null if unknown, or if a restart is on its way.
  const Trajectory* flown() const;

  // Of newest(): where its braking tail starts, and from when its position does not change.
  TimeNs tail_start_ns() const { return tail_start_ns_; }
  TimeNs still_from_ns() const { return still_from_ns_; }
  bool IsMovingAt(TimeNs time_ns) const { return !newest().empty() && time_ns < still_from_ns_; }

  // An update that takes over this long after the state that it answers arrives in time.
  TimeNs horizon_ns() const;

 private:
  struct Entry {
    std::uint64_t revision = 0;
    bool is_restart = false;
    TimeNs issued_ns = 0;
    TimeNs takeover_ns = 0;
    Trajectory trajectory;
    bool live = true;
  };

  TrajectoryUpdate Enter(TrajectoryUpdate::Kind kind, const Trajectory& spans, TimeNs tail_start_ns,
                         TimeNs now_ns);
  const Entry* Newest() const;
  const Entry* PendingRestart() const;
  void MeasureDelay(const VehicleState& state);

  TimeNs stated_delay_ns_;
  double peak_delay_ns_ = 0;
  TimeNs peak_at_ns_ = 0;
  TimeNs last_delay_ns_ = 0;
  TimeNs tail_start_ns_ = 0;
  TimeNs still_from_ns_ = 0;
  std::uint64_t last_revision_ = 0;
  std::uint64_t accepted_ = 0;
  std::uint64_t measured_ = 0;
  std::deque<Entry> entries_;  // From the accepted one on.
};

}  // namespace spanwise
