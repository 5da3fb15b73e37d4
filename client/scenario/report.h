// A verdict as text.
#pragma once

#include <string>

#include "client/scenario/play.h"

namespace spanwise::scenario {

// A line that begins with "passed" or "FAILED", and then one for each fault or contact. `trace`
// puts the log and every figure before them. There is no line end after the last.
std::string Report(const std::string& name, const Verdict& verdict, bool trace);

}  // namespace spanwise::scenario
