// Decides how much of a plan the vehicle may be given, and how it is to stop.
#pragma once

#include <optional>

#include "core/certificate/certificate.h"
#include "core/map/map.h"
#include "core/spline/spline.h"

namespace spanwise {

// The earliest knot of the held trajectory at which an update can take over.
struct Takeover {
  Spline head;
  Setpoint setpoint;
};

// `held` must not be empty. A head at rest gets `dt_ns`, and need not wait for a knot.
Takeover FindTakeover(const Trajectory& held, TimeNs earliest_ns, TimeNs dt_ns);

// Spans that have passed the certificate, and so end at rest.
struct Commitment {
  Trajectory spans;
  TimeNs tail_start_ns = 0;
};

class Committer {
 public:
  // `needs_sight`: the spans must also keep to space that has been seen.
  Committer(const Map& map, const Settings& settings, bool needs_sight)
      : map_(map), settings_(settings), needs_sight_(needs_sight) {}

  // The plan from the takeover to about `wanted_ns`, and a braking tail. It follows the plan less
  // far if no tail from there is safe, but always to beyond `beyond_ns`.
  std::optional<Commitment> Release(const Spline& plan, const Takeover& takeover, TimeNs beyond_ns,
                                    TimeNs wanted_ns);

  // A stop from the takeover that is continuous up to snap.
  std::optional<Commitment> Stop(const Takeover& takeover);

  // The hardest stop from a setpoint. If none is safe, it is one that at least keeps the limits,
  // and `violation` says what it meets.
  std::optional<Commitment> StopHard(const Setpoint& from, TimeNs start_ns,
                                     std::optional<Violation>& violation);

  // The unseen point, if any, that the last Release met.
  const std::optional<Vec3>& unseen() const { return unseen_; }

 private:
  std::optional<Commitment> WithTail(const Spline& plan, int first, int last, const Setpoint& from);
  bool IsSeen(std::span<const Span> spans);

  const Map& map_;
  const Settings& settings_;
  bool needs_sight_;
  std::optional<Vec3> unseen_;
};

}  // namespace spanwise
