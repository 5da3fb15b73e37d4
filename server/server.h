// The planner as a running gRPC service.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/limits.h"
#include "server/observers/observer.h"

namespace spanwise::server {

struct ServerOptions {
  std::string listen = "127.0.0.1:50051";  // Port 0 takes a free one.
  std::string metrics_listen;              // No metrics are served if empty.
  // PEM files. Give both or neither.
  std::string tls_cert_file;
  std::string tls_key_file;
  std::string credentials_file;  // Everyone may do everything if empty.
  // Allows listening beyond loopback without TLS and credentials.
  bool insecure = false;
  Limits limits;
  std::vector<ObserverFactory> observers;  // Besides the log and the metrics.
};

class Server {
 public:
  // Returns once it listens.
  static absl::StatusOr<std::unique_ptr<Server>> Start(ServerOptions options);
  // Fails its health check, ends every session, stream and plan, and waits for the cycles under
  // way.
  ~Server();

  // With their real ports.
  const std::string& address() const;
  const std::string& metrics_address() const;

  // Frees the sessions of vehicles that are long gone. Call it every few seconds.
  void Sweep();

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::server
