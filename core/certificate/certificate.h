// Decides whether a trajectory may leave the planner. It trusts no other stage, and bounds the
// continuous curve rather than samples of it.
#pragma once

#include <span>
#include <variant>

#include "core/certificate/motion.h"
#include "core/certificate/movers.h"
#include "core/map/world.h"
#include "core/spline/spline.h"

namespace spanwise {

// What a trajectory must keep to.
struct SafetyRules {
  // For a plan, which may lead through unseen space and reach further than movers can be foreseen.
  static SafetyRules Of(const Settings& settings) {
    return {Limits::Of(settings), settings.fence, settings.radius_m};
  }
  // For what a vehicle is sent.
  static SafetyRules Of(const Settings& settings, bool needs_sight) {
    return {Limits::Of(settings), settings.fence, settings.radius_m, needs_sight,
            MoverRules::Of(settings)};
  }

  Limits limits;
  Box fence;
  double radius_m = 0;
  bool needs_sight = false;  // The body must also stay in space that has been seen to be free.
  std::optional<MoverRules> movers;
};

// Spans, with their yaw, that have passed every check. Only a Certificate can make one, and nothing
// can change it.
class CertifiedTrajectory {
 public:
  const Trajectory& spans() const { return spans_; }

 private:
  friend class Certificate;
  explicit CertifiedTrajectory(Trajectory spans) : spans_(std::move(spans)) {}

  Trajectory spans_;
};

// A stop that is continuous, keeps the limits and ends at rest, but meets an obstacle, the fence,
// unseen space or a mover's reachable set. It is flown only because not braking would be worse.
class BestEffortStop {
 public:
  const Trajectory& spans() const { return spans_; }
  const Violation& violation() const { return violation_; }

 private:
  friend class Certificate;
  BestEffortStop(Trajectory spans, Violation violation)
      : spans_(std::move(spans)), violation_(std::move(violation)) {}

  Trajectory spans_;
  Violation violation_;
};

// These two are all that a vehicle can be sent.
using Stop = std::variant<CertifiedTrajectory, BestEffortStop>;

inline bool IsCertified(const Stop& stop) {
  return std::holds_alternative<CertifiedTrajectory>(stop);
}
inline const Trajectory& SpansOf(const Stop& stop) {
  return std::visit([](const auto& kind) -> const Trajectory& { return kind.spans(); }, stop);
}

// A start that already breaks a rule may recover, but never makes it worse. See the checks in this
// folder for how each rule is proved.
class Certificate {
 public:
  // Goes by the actual world, whatever else `world` avoids.
  Certificate(const World& world, SafetyRules rules)
      : world_(world.Actual()), rules_(std::move(rules)) {}

  Expected<CertifiedTrajectory, Violation> Certify(Trajectory spans, const Setpoint& from,
                                                   Continuity continuity) const;

  // For spans that only brake. Fails if no vehicle could fly them, whatever the world. A mover is
  // the violation only if there is no other.
  Expected<Stop, Violation> CertifyStop(Trajectory spans, const Setpoint& from,
                                        Continuity continuity) const;

  // What Certify() would say of a spline from its own start, for a stage that wants to know early.
  // The spline must have a span.
  Verdict Check(const Spline& spline, int first_knot = 0) const;

  const SafetyRules& rules() const { return rules_; }

 private:
  Verdict CheckAll(std::span<const Span> spans, const Setpoint& from, Continuity continuity) const;
  Verdict CheckSpace(std::span<const Span> spans) const;
  Verdict CheckTraffic(std::span<const Span> spans) const;

  World world_;
  SafetyRules rules_;
};

}  // namespace spanwise
