// What is said about a flight. These are pure functions of its parts, and nothing reads them back.
#pragma once

#include "core/replan/parts.h"

namespace spanwise {

struct Assessment {
  Phase phase;
  Reason reason;
};

// Where several things hold, the one that an operator most needs to know.
Assessment Assess(const FlightParts& flight);

FlightStatus StatusOf(const FlightParts& flight);

Insight InsightOf(const FlightParts& flight);

}  // namespace spanwise
