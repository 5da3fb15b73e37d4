// The server that a command plans on: its own child, or the one that --server names.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "client/onboard/server_process.h"
#include "spanwise/endpoint.h"

namespace spanwise::cli {

class ServerFlags {
 public:
  void Declare(Flags& flags);

  // Starts a server unless one was named. It runs for as long as this object lives.
  absl::StatusOr<Endpoint> Start(ServerProcessOptions options = {});

  // Ends the server, if it was started here, and so completes its recording.
  absl::Status Stop() { return process_ ? process_->Stop() : absl::OkStatus(); }

  bool starts_its_own() const { return endpoint_.address.empty(); }
  const std::string& vehicle_id() const { return vehicle_id_; }

 private:
  Endpoint endpoint_{.address = ""};
  std::string vehicle_id_ = "sim";
  std::unique_ptr<ServerProcess> process_;
};

}  // namespace spanwise::cli
