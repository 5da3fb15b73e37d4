#include "server/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/status_macros.h"
#include "proto/wire/rpc.h"
#include "proto/wire/wire.h"
#include "server/observers/log.h"
#include "server/rpc/handlers.h"

namespace spanwise::server {
namespace {

// gRPC would take a missing port to be 443, and a large one modulo 65536.
absl::Status CheckListenAddress(const char* flag, const std::string& address) {
  const std::size_t colon = address.rfind(':');
  unsigned port = 0;
  if (address.starts_with("unix:") ||
      (colon != std::string::npos && colon > 0 &&
       absl::SimpleAtoi(address.substr(colon + 1), &port) && port <= 65535)) {
    return {};
  }
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " = ", wire::Quote(address), " must be HOST:PORT"));
}

absl::Status CheckExposure(const ServerOptions& options) {
  RETURN_IF_FAILED(CheckListenAddress("--listen", options.listen));
  const bool metrics = !options.metrics_listen.empty();
  if (metrics) RETURN_IF_FAILED(CheckListenAddress("--metrics", options.metrics_listen));
  if (options.tls_cert_file.empty() != options.tls_key_file.empty()) {
    return absl::InvalidArgumentError("--tls-cert and --tls-key need each other");
  }
  if (options.insecure) return {};
  if (!wire::IsLoopback(options.listen) &&
      (options.tls_cert_file.empty() || options.credentials_file.empty())) {
    return absl::InvalidArgumentError(
        absl::StrCat("--listen=", options.listen,
                     " is beyond loopback, where anyone could steer the vehicles: give --tls-cert, "
                     "--tls-key and --credentials, or --insecure"));
  }
  if (metrics && !wire::IsLoopback(options.metrics_listen)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--metrics=", options.metrics_listen,
        " is beyond loopback, and metrics have no TLS or credentials: give --insecure"));
  }
  return {};
}

// Turns a stranger away before its message is parsed, which can take many times the message's size.
// gRPC offers this only with TLS. The handlers check the token in any case.
class Doorkeeper : public grpc::AuthMetadataProcessor {
 public:
  explicit Doorkeeper(Access access) : access_(std::move(access)) {}

  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& headers, grpc::AuthContext* /*context*/,
                       OutputMetadata* /*consumed*/, OutputMetadata* /*response*/) override {
    const std::string path = Header(headers, ":path");
    if (!path.starts_with("/spanwise.")) return {};
    const absl::Status status =
        access_.Identify(Header(headers, wire::kAuthorizationHeader)).status();
    if (!status.ok()) LogRefusal(wire::Quote(path), std::string(status.message()));
    return wire::ToGrpc(status);
  }

 private:
  const Access access_;
};

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> Transport(const ServerOptions& options,
                                                                   const Access& access) {
  if (options.tls_cert_file.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  auto& pair = tls.pem_key_cert_pairs.emplace_back();
  ASSIGN_OR_FAIL(pair.cert_chain, wire::ReadPem(options.tls_cert_file));
  ASSIGN_OR_FAIL(pair.private_key, wire::ReadPem(options.tls_key_file));
  auto credentials = grpc::SslServerCredentials(tls);
  credentials->SetAuthMetadataProcessor(std::make_shared<Doorkeeper>(access));
  return credentials;
}

void Tune(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(wire::kMaxMessageBytes);
  // Else a second server would share the port, and get half of a vehicle's calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, wire::kKeepaliveMs);
  // Longer, as a gRPC client that is busy elsewhere answers pings only every five seconds.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * wire::kKeepaliveTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
}

std::vector<ObserverFactory> AllObservers(std::vector<ObserverFactory> others, Metrics& metrics) {
  others.emplace_back(NewLogObserver);
  others.emplace_back([&metrics](const std::string&) { return metrics.NewObserver(); });
  return others;
}

}  // namespace

struct Server::Parts {
  Parts(ServerOptions& options, Access access)
      : fleet(options.limits, AllObservers(std::move(options.observers), metrics)),
        handlers(std::move(access), options.limits, fleet, metrics) {}

  Metrics metrics;
  Fleet fleet;
  Handlers handlers;
  std::unique_ptr<grpc::Server> grpc;
  std::string address;
  std::string metrics_address;
};

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(ServerOptions options) {
  RETURN_IF_FAILED(CheckExposure(options));
  ASSIGN_OR_FAIL(Access access, options.credentials_file.empty()
                                    ? Access()
                                    : Access::Read(options.credentials_file));
  ASSIGN_OR_FAIL(const auto transport, Transport(options, access));
  std::unique_ptr<Server> server(new Server(std::make_unique<Parts>(options, std::move(access))));
  Parts& parts = *server->parts_;

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  Tune(builder);
  int port = 0;
  builder.AddListeningPort(options.listen, transport, &port);
  builder.RegisterService(&parts.handlers);
  parts.grpc = builder.BuildAndStart();
  if (!parts.grpc) {
    return absl::UnavailableError(absl::StrCat(
        "cannot listen on ", options.listen, ": the port is in use, or the address is not ours",
        options.tls_key_file.empty() ? "" : ", or the TLS key does not fit the certificate"));
  }
  parts.grpc->GetHealthCheckService()->SetServingStatus(v1::Planner::service_full_name(), true);
  parts.address = options.listen.starts_with("unix:")
                      ? options.listen
                      : absl::StrCat(options.listen.substr(0, options.listen.rfind(':') + 1), port);

  if (!options.metrics_listen.empty()) {
    const auto census = [&parts] {
      Metrics::Census result{.watchers = parts.handlers.watchers()};
      for (const auto& session : parts.fleet.sessions()) {
        result.vehicles.push_back(session->status());
      }
      return result;
    };
    ASSIGN_OR_FAIL(parts.metrics_address, parts.metrics.Expose(options.metrics_listen, census));
  }
  return server;
}

Server::~Server() {
  parts_->metrics.Hide();
  if (!parts_->grpc) return;
  parts_->grpc->GetHealthCheckService()->Shutdown();
  parts_->fleet.Close();
  // Streams that wait for a message are cancelled at the deadline.
  parts_->grpc->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(200));
}

const std::string& Server::address() const { return parts_->address; }

const std::string& Server::metrics_address() const { return parts_->metrics_address; }

void Server::Sweep() { parts_->fleet.Sweep(); }

}  // namespace spanwise::server
