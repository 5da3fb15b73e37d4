#include "proto/wire/channel.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <chrono>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "proto/wire/wire.h"

namespace spanwise {

absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenChannel(const Endpoint& endpoint) {
  if (!std::ranges::all_of(endpoint.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("the token must be printable ASCII, with no spaces");
  }
  std::shared_ptr<grpc::ChannelCredentials> credentials;
  if (endpoint.tls || !endpoint.ca_file.empty()) {
    grpc::SslCredentialsOptions tls;
    if (!endpoint.ca_file.empty()) {
      absl::StatusOr<std::string> pem = wire::ReadPem(endpoint.ca_file);
      if (!pem.ok()) return pem.status();
      tls.pem_root_certs = *std::move(pem);
    }
    credentials = grpc::SslCredentials(tls);
  } else if (endpoint.token.empty() || endpoint.insecure || wire::IsLoopback(endpoint.address)) {
    credentials = grpc::InsecureChannelCredentials();
  } else {
    return absl::InvalidArgumentError(
        absl::StrCat("the token would travel in clear to ", endpoint.address,
                     ": use TLS, or allow it with the insecure option"));
  }
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, wire::kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, wire::kKeepaliveTimeoutMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  // Despite its name, this one is the time that an attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, wire::kKeepaliveTimeoutMs);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(endpoint.address, credentials, arguments);
}

std::unique_ptr<grpc::ClientContext> NewCall(const Endpoint& endpoint,
                                             const std::string& vehicle_id, double timeout_s) {
  auto context = std::make_unique<grpc::ClientContext>();
  if (!vehicle_id.empty()) context->AddMetadata(wire::kVehicleHeader, vehicle_id);
  if (!endpoint.token.empty()) {
    context->AddMetadata(wire::kAuthorizationHeader, wire::kBearerPrefix + endpoint.token);
  }
  if (timeout_s > 0) {
    context->set_deadline(std::chrono::system_clock::now() +
                          std::chrono::nanoseconds(ToNanos(timeout_s)));
  }
  return context;
}

}  // namespace spanwise
