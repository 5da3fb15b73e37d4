// The web server behind the page.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/station/fleet.h"

namespace spanwise::station {

inline constexpr int kDefaultMonitorPort = 8750;

// Serves on 127.0.0.1 from threads of its own, until it is destroyed. It answers only requests that
// name a loopback host, and takes commands only from its own page.
class Monitor {
 public:
  // The live page of a fleet. Port 0 takes any free one.
  static absl::StatusOr<std::unique_ptr<Monitor>> ServeFleet(std::unique_ptr<Fleet> fleet,
                                                             int port);
  // The live page of one server, on the default port if that is free and otherwise on any.
  static absl::StatusOr<std::unique_ptr<Monitor>> ServeBeside(const Endpoint& server);
  // A page that needs nothing else, such as a report.
  static absl::StatusOr<std::unique_ptr<Monitor>> ServePage(std::string html, int port);
  ~Monitor();

  // Such as "http://127.0.0.1:8750/".
  std::string url() const;

 private:
  struct Parts;
  explicit Monitor(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::station
