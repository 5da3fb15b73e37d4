// The flags that say how to be let into a server, shared by every command that calls one.
#pragma once

#include "client/cli/flags.h"
#include "proto/include/spanwise/endpoint.h"

namespace spanwise::cli {

// Adds --tls, --ca-file, --token and --insecure. The token defaults to $SPANWISE_TOKEN, which other
// users of the machine cannot read as they can a command line.
void DeclareAccessFlags(Flags& flags, Endpoint& endpoint);

}  // namespace spanwise::cli
