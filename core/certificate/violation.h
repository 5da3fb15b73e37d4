// Why a trajectory does not pass the certificate.
#pragma once

#include <string>

#include "core/base/expected.h"
#include "spanwise/span.h"

namespace spanwise {

struct Violation {
  enum class Kind {
    kMalformed,
    kJump,
    kLimit,
    kYaw,
    kFence,
    kClearance,
    kUnseen,
    kNotAtRest,
    kMover
  };

  // At the fraction `u` of a span.
  static Violation At(Kind kind, const Span& span, double u, double value = 0);

  Kind kind;
  TimeNs time_ns = 0;
  Vec3 position = Vec3::Zero();  // On the curve or, for kUnseen, what has not been seen.
  double value = 0;  // The clearance in metres, or the order of the derivative at fault.
  const char* true_limit = nullptr;  // The name of the limit at fault, unless it is on each axis.
  std::string mover;                 // For kMover, its id.
};

// True if a check passed. Otherwise error() is the first violation that it found.
using Verdict = Expected<void, Violation>;

// A clause such as "an obstacle is 0.21 m from (1.00, 2.00, 1.50)".
std::string Describe(const Violation& violation);

}  // namespace spanwise
