// Decides how much of a plan the vehicle may be given, and how it is to stop.
#pragma once

#include <optional>

#include "absl/container/inlined_vector.h"
#include "core/certificate/certificate.h"
#include "core/navigate/takeover.h"

namespace spanwise {

// The next stretch of a plan, and from `tail_start_ns` on a braking tail.
struct Commitment {
  CertifiedTrajectory trajectory;
  TimeNs tail_start_ns = 0;
  bool is_last_resort = false;  // It has passed only MoverRules::AsLastResort().
};

// Where the vehicle is to face while it flies a commitment.
enum class Heading {
  kAlongPlan,
  kTowardsUnseen,  // At what keeps the commitment short, if anything does, and else along the plan.
  kCloseAhead,     // The same, but not as far along, for a plan that weaves.
  kHold,
  // Holds it too, and lets the vehicle move where it does not face, though only through seen space.
  kDodge,
};

// Tries candidates in order of preference, and lets the certificate choose. It keeps no state.
class Committer {
 public:
  struct Release {
    std::optional<Commitment> commitment;
    std::optional<Vec3> unseen;    // The first unseen or unwatched point that was in the way.
    std::optional<Vec3> look_at;   // On the plan, a little past the first that was.
    double watched_m = kInfinity;  // How far from the takeover the plan is watched.
  };

  // A tail or a stop keeps within `working` if that is safe, as the vehicle has not followed more.
  Committer(const World& world, const SafetyRules& rules, const WorkingLimits& working = {});

  // The plan from the takeover, which must be one of its knots, to about `wanted_ns`, and a braking
  // tail. It follows the plan less far if no tail from there is safe, but always to beyond
  // `beyond_ns`.
  Release Commit(const Spline& plan, const Takeover& takeover, TimeNs beyond_ns, TimeNs wanted_ns,
                 Heading heading) const;

  // A stop from the takeover that is continuous up to snap.
  Expected<CertifiedTrajectory, Violation> StopSmoothly(const Takeover& takeover) const;

  // The hardest stop from a setpoint, on short spans, that is safe. Failing that it is one that
  // meets only unseen space or a mover's reach, or else the hardest. Fails if short spans would
  // break a limit.
  Expected<Stop, Violation> StopHard(const Setpoint& from, TimeNs start_ns) const;

  // The straight stop from the takeover, safe or not. It keeps the limits where StopHard cannot.
  Expected<Stop, Violation> StopAtKnot(const Takeover& takeover) const;

  // The hardest stop from the takeover that keeps to the path of `held`, safe or not. In a bend it
  // stays where a straight stop may not.
  Expected<Stop, Violation> StopAlong(const Trajectory& held, const Takeover& takeover) const;

  // Turns a vehicle on the spot until it faces `point`. The takeover must be at rest.
  Expected<CertifiedTrajectory, Violation> Turn(const Takeover& takeover, const Vec3& point) const;

 private:
  const Limits& limits() const { return certificate_.rules().limits; }
  // Sets the release's commitment, if the plan up to the knot `last` has a safe tail.
  void TryTails(const Spline& plan, int first, int last, const Setpoint& from, Heading heading,
                Release& release) const;
  Trajectory WithYawHeld(const Spline& spline, const Setpoint& from) const;

  World world_;
  Certificate certificate_;
  // What to brake with, in order of preference. The last are the vehicle's own limits.
  absl::InlinedVector<Limits, 3> braking_;
};

}  // namespace spanwise
