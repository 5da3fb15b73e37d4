// One server, as an operator or a viewer calls it.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "spanwise/endpoint.h"
#include "spanwise/v1/planner.pb.h"

namespace spanwise::station {

// Each call that is not a stream gives up after a few seconds. An error of the link names the
// server. Any thread may call any method.
class Remote {
 public:
  // Does not wait for the server.
  static absl::StatusOr<Remote> Open(const Endpoint& endpoint);

  const std::string& address() const;

  absl::StatusOr<v1::ListVehiclesResponse> List() const;
  absl::StatusOr<v1::GetStatusResponse> GetStatus(const std::string& vehicle_id) const;
  absl::StatusOr<v1::Cycle> SetRoute(const std::string& vehicle_id,
                                     v1::SetRouteRequest request) const;
  absl::StatusOr<v1::Cycle> ClearRoute(const std::string& vehicle_id) const;
  absl::StatusOr<v1::Cycle> Stop(const std::string& vehicle_id) const;
  absl::StatusOr<v1::Cycle> Resume(const std::string& vehicle_id) const;
  absl::StatusOr<v1::Cycle> SetSettings(const std::string& vehicle_id,
                                        v1::SetSettingsRequest request) const;
  absl::StatusOr<v1::Cycle> ChangeMap(const std::string& vehicle_id,
                                      v1::StreamMapRequest request) const;

  using OnWatch = std::function<bool(v1::WatchResponse&)>;
  using OnSpans = std::function<void(const v1::SubscribeSpansResponse&)>;

  // Calls `on_watch` until it returns false, which is OK, or the session ends, which is Aborted. If
  // `on_spans` is given, it gets the trajectory meanwhile, on another thread.
  absl::Status Watch(const v1::WatchRequest& request, const OnWatch& on_watch,
                     const OnSpans& on_spans = nullptr) const;

 private:
  struct Connection;
  explicit Remote(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

  std::shared_ptr<Connection> connection_;
};

}  // namespace spanwise::station
