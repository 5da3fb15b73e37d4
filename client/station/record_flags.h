// --record and --report, for a command that flies on a server of its own.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "client/onboard/server_process.h"

namespace spanwise::station {

// A report is made from a recording, which is a temporary one if none was asked for.
class RecordFlags {
 public:
  RecordFlags() = default;
  RecordFlags(const RecordFlags&) = delete;
  RecordFlags& operator=(const RecordFlags&) = delete;
  ~RecordFlags();

  void Declare(cli::Flags& flags);

  // Checks the flags, and returns how to start the server. `own_server` is false under --server.
  absl::StatusOr<ServerProcessOptions> Prepare(bool own_server);

  // Call once the server has stopped. `names` are for the flights, in order.
  absl::Status WriteReport(const std::string& title, const std::vector<std::string>& names) const;

 private:
  std::filesystem::path record_;
  std::filesystem::path report_;
  bool temporary_ = false;
};

}  // namespace spanwise::station
