// The part of a span that the vehicle has yet to fly.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>

#include "core/spline/basis.h"

namespace spanwise {

// As fractions of the span.
struct FlownPart {
  double from_u, to_u;
};

// Of `spans[i]`, from `from_ns` until it ends or the next span takes over. Empty if that is past.
inline std::optional<FlownPart> FlownPartOf(std::span<const Span> spans, std::size_t i,
                                            TimeNs from_ns) {
  const Span& span = spans[i];
  const TimeNs to_ns =
      i + 1 < spans.size() ? std::min(span.end_ns(), spans[i + 1].start_ns) : span.end_ns();
  if (to_ns <= from_ns) return std::nullopt;
  const auto fraction = [&](TimeNs time_ns) {
    return std::max(ToSeconds(time_ns - span.start_ns) / ToSeconds(span.duration_ns), 0.0);
  };
  return FlownPart{fraction(from_ns), fraction(to_ns)};
}

}  // namespace spanwise
