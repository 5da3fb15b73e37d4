#include "client/flight/commands/server_flags.h"

#include "client/cli/endpoint_flags.h"
#include "core/status_macros.h"

namespace spanwise::cli {

void ServerFlags::Declare(Flags& flags) {
  flags.Add("--server", "HOST:PORT", "Use this server, and start none", endpoint_.address);
  flags.Add("--vehicle", "ID", "The vehicle's id on the server", vehicle_id_);
  DeclareAccessFlags(flags, endpoint_);
}

absl::StatusOr<Endpoint> ServerFlags::Start(ServerProcessOptions options) {
  if (!endpoint_.address.empty()) return endpoint_;
  ASSIGN_OR_FAIL(process_, ServerProcess::Start(std::move(options)));
  return Endpoint{.address = process_->address()};
}

}  // namespace spanwise::cli
