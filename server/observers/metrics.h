// Prometheus metrics. docs/server.md lists them.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/observers/observer.h"

namespace spanwise::server {

// Thread-safe. No label holds text that a client chose.
class Metrics {
 public:
  // What is read at each scrape.
  struct Census {
    std::vector<v1::VehicleStatus> vehicles;
    int watchers = 0;
  };

  Metrics();
  ~Metrics();

  // Serves /metrics on HOST:PORT until destroyed or hidden. Returns the address with its real port.
  absl::StatusOr<std::string> Expose(const std::string& listen, std::function<Census()> census);
  void Hide();

  void CountCall(const char* method, const absl::Status& status);
  // The metrics must outlive it.
  std::unique_ptr<SessionObserver> NewObserver();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::server
