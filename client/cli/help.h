// The text that --help prints.
#pragma once

#include <string>

#include "client/cli/command.h"

namespace spanwise::cli {

// Lists the commands whose names start with the word `group`, or all if it is empty.
std::string OverviewHelp(const std::string& group);

std::string CommandHelp(const CommandInfo& info, const std::deque<Flag>& flags);

}  // namespace spanwise::cli
