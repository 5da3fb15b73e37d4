// The part of the certificate that holds the limits on speed, thrust and the other derivatives.
#pragma once

#include <span>

#include "core/certificate/violation.h"
#include "core/settings/limits.h"

namespace spanwise {

// Passes if the continuous curve keeps every limit. There must be a span, and all must be finite.
//
// A velocity or an acceleration that starts beyond a limit may never go further beyond it than it
// was at the start of any span so far. It must be within the limit about as soon as the limits on
// the higher derivatives allow.
Verdict CheckLimits(std::span<const Span> spans, const Limits& limits);

}  // namespace spanwise
