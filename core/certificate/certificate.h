// Decides whether a trajectory may leave the planner. It trusts no other stage, and bounds the
// continuous curve rather than samples of it.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/map/map.h"
#include "spanwise/settings.h"
#include "spanwise/span.h"

namespace spanwise {

struct Violation {
  enum class Kind { kMalformed, kJump, kLimit, kFence, kClearance, kNotAtRest };

  Kind kind;
  TimeNs time_ns = 0;
  Vec3 position = Vec3::Zero();
  double value = 0;  // The clearance in metres, or the order of the derivative at fault.
};

std::string Describe(const Violation& violation);

// Nothing, if the spans take over from `from` with `smoothness` derivatives continuous, join up to
// snap, keep the limits, the fence and the radius, and end at rest.
//
// A start that already breaks a rule may recover, but never makes it worse. One that is too near an
// obstacle comes no nearer, one outside the fence goes no further out, and one that is too fast
// must be within the limit about as soon as braking allows.
std::optional<Violation> Certify(std::span<const Span> spans, const Setpoint& from, int smoothness,
                                 const Map& map, const Settings& settings);

// The parts of Certify that do not depend on the map or the fence.
std::optional<Violation> CertifyMotion(std::span<const Span> spans, const Setpoint& from,
                                       int smoothness, const Settings& settings);

// The part of Certify that a change to the map can break, for the curve from `from_ns` on.
std::optional<Violation> CertifyClearance(std::span<const Span> spans, TimeNs from_ns,
                                          const Map& map, double radius_m);

}  // namespace spanwise
