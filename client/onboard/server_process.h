// A spanwise-server that runs as a child of this program.
#pragma once

#include <sys/types.h>

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace spanwise {

struct ServerProcessOptions {
  // If empty: the spanwise-server that lies beside the running program.
  std::string program;
  std::string listen = "127.0.0.1:0";
  std::vector<std::string> flags = {"--log=error"};
  // A server that takes longer than this to start or to end is killed.
  double patience_s = 60;
};

// The child never outlives this program, however that ends. It shares its standard error.
class ServerProcess {
 public:
  // Returns once the server listens.
  static absl::StatusOr<std::unique_ptr<ServerProcess>> Start(ServerProcessOptions options = {});
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess();

  // HOST:PORT. It stays the same over a restart.
  const std::string& address() const { return options_.listen; }
  // 0 while the server is not running.
  pid_t pid() const { return pid_; }

  // Sends SIGTERM, wakes the server if it was suspended, and waits. OK if the server exits with
  // status 0, or was not running.
  absl::Status Stop();
  // Sends SIGKILL and waits.
  void Kill();
  // Kills the server if it runs, and starts a new one on the same port.
  absl::Status Restart();

 private:
  explicit ServerProcess(ServerProcessOptions options) : options_(std::move(options)) {}
  absl::Status End(int signal);

  ServerProcessOptions options_;
  pid_t pid_ = 0;
  int lifeline_ = -1;  // The child's standard input. It exits when this closes.
};

}  // namespace spanwise
