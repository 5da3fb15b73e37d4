// The standard gRPC health check.
#pragma once

#include "absl/status/status.h"
#include "spanwise/endpoint.h"

namespace spanwise {

// OK if the server answers within two seconds that it is serving. It needs no token.
absl::Status CheckHealth(const Endpoint& endpoint);

}  // namespace spanwise
