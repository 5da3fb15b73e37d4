// The command line of spanwise-server.
#pragma once

#include <optional>
#include <string>

#include "server/observers/log.h"
#include "server/server.h"
#include "spanwise/endpoint.h"

namespace spanwise::server {

inline constexpr int kBadInputExit = 2;

struct Flags {
  ServerOptions server;
  LogLevel log = LogLevel::kInfo;
  bool exit_with_parent = false;
  std::optional<Endpoint> probe;
  std::string record_file;
  std::optional<std::string> verify_file;
};

// Returns an exit status if the program is to end, having printed the help or the error.
std::optional<int> ParseFlags(int argc, char** argv, Flags& flags);

}  // namespace spanwise::server
