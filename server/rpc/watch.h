// One watcher's way through a session.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "server/session/session.h"

namespace spanwise::server {

class Watcher {
 public:
  static absl::Status Validate(const v1::WatchRequest& request);

  // The request must be valid, and the session must outlive the watcher.
  Watcher(Session& session, const v1::WatchRequest& request);

  // Waits for a second at most. Once the session has ended, gives one last message and then
  // nothing.
  std::optional<v1::WatchResponse> Next();

 private:
  void AddSettings(v1::WatchResponse& response);
  void AddMap(v1::WatchResponse& response);

  Session& session_;
  const bool include_insight_;
  const bool include_map_;
  const TimeNs period_ns_;

  bool first_ = true;
  bool ended_ = false;
  TimeNs sent_ns_ = 0;
  std::uint64_t event_sequence_ = 0;
  std::shared_ptr<const v1::Settings> settings_;
  std::shared_ptr<const v1::VehicleStatus> status_;
  std::shared_ptr<const v1::Insight> insight_;
  std::weak_ptr<const Tiles> tiles_;  // Those that have been sent in full.
  bool map_pending_ = false;
  MapCursor map_;
};

}  // namespace spanwise::server
