#include "client/flight/commands/server_flags.h"

#include "client/files/status_macros.h"

namespace spanwise::cli {

void ServerFlags::Declare(Flags& flags) {
  for (Flag* flag :
       {&flags.Add("--server", "HOST:PORT", "Use this server, and start none", endpoint_.address),
        &flags.Add("--vehicle", "ID", "The vehicle's id on the server", vehicle_id_),
        &flags.AddSwitch("--tls", "Speak TLS to the server", endpoint_.tls),
        &flags.Add("--ca-file", "FILE", "The certificate to trust; implies --tls",
                   endpoint_.ca_file),
        &flags.Add("--token", "SECRET", "The vehicle's credentials", endpoint_.token),
        &flags.AddSwitch("--insecure", "Let the token travel without TLS", endpoint_.insecure)}) {
    flag->group = "Server";
  }
}

absl::StatusOr<Endpoint> ServerFlags::Start(ServerProcessOptions options) {
  if (!endpoint_.address.empty()) return endpoint_;
  ASSIGN_OR_FAIL(process_, ServerProcess::Start(std::move(options)));
  return Endpoint{.address = process_->address()};
}

}  // namespace spanwise::cli
