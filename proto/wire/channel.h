// Channels and calls as every client of the service needs them.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "proto/wire/rpc.h"
#include "spanwise/endpoint.h"

namespace spanwise {

// A channel with its own connection, keepalive, a quick reconnect and no limit on answers. It
// connects on first use. Fails if the CA file cannot be read, or the token would travel in clear.
absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenChannel(const Endpoint& endpoint);

// A context with the token, and with the vehicle's header unless `vehicle_id` is empty. The id must
// pass wire::ValidateVehicleId(). A `timeout_s` of 0 sets no deadline.
std::unique_ptr<grpc::ClientContext> NewCall(const Endpoint& endpoint,
                                             const std::string& vehicle_id, double timeout_s = 0);

}  // namespace spanwise
