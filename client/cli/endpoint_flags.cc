#include "client/cli/endpoint_flags.h"

#include <cstdlib>

namespace spanwise::cli {

void DeclareAccessFlags(Flags& flags, Endpoint& endpoint) {
  for (Flag* flag :
       {&flags.AddSwitch("--tls", "Speak TLS to the server", endpoint.tls),
        &flags.Add("--ca-file", "FILE", "The certificate to trust; implies --tls",
                   endpoint.ca_file),
        &flags.Add("--token", "SECRET", "Credentials; $SPANWISE_TOKEN if not given",
                   endpoint.token),
        &flags.AddSwitch("--insecure", "Let the token travel without TLS", endpoint.insecure)}) {
    flag->group = "Server";
  }
  if (const char* token = std::getenv("SPANWISE_TOKEN")) endpoint.token = token;
}

}  // namespace spanwise::cli
