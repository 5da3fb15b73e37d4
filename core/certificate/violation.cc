#include "core/certificate/violation.h"

#include <array>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"

namespace spanwise {

Violation Violation::At(Kind kind, const Span& span, double u, double value) {
  return {kind, span.start_ns + ToNanos(u * ToSeconds(span.duration_ns)), Derivative(span, 0, u),
          value};
}

std::string Describe(const Violation& violation) {
  static constexpr std::array kDerivatives = {"position", "velocity", "acceleration", "jerk",
                                              "snap"};
  const auto derivative = [&] { return kDerivatives.at(static_cast<int>(violation.value)); };
  const std::string place = Describe(violation.position);
  switch (violation.kind) {
    case Violation::Kind::kMalformed:
      break;
    case Violation::Kind::kJump:
      return absl::StrFormat("the %s jumps at %s", derivative(), place);
    case Violation::Kind::kLimit:
      if (violation.true_limit != nullptr)
        return absl::StrFormat("the limit on %s is broken at %s", violation.true_limit, place);
      return absl::StrFormat("the %s is over its limit at %s", derivative(), place);
    case Violation::Kind::kYaw:
      return absl::StrFormat("the yaw jumps, or turns faster than its limit, at %s", place);
    case Violation::Kind::kUnseen:
      return absl::StrFormat("%s has not been seen to be free", place);
    case Violation::Kind::kFence:
      return absl::StrFormat("it leaves the fence near %s", place);
    case Violation::Kind::kClearance:
      return absl::StrFormat("an obstacle is %.2f m from %s", violation.value, place);
    case Violation::Kind::kMover:
      return absl::StrFormat("%s could be at %s when the vehicle flies there", violation.mover,
                             place);
    case Violation::Kind::kNotAtRest:
      return absl::StrFormat("it ends at %s without coming to rest", place);
  }
  return "its spans are missing, not finite or not contiguous";
}

}  // namespace spanwise
