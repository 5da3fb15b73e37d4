#include "server/rpc/watch.h"

#include "core/settings/checks.h"

namespace spanwise::server {
namespace {

constexpr double kDefaultWatchRateHz = 10;
constexpr TimeNs kHeartbeatNs = 1'000'000'000;
// Well under the 4 MiB that a gRPC client takes by default.
constexpr std::size_t kMapBytesPerMessage = 1 << 20;

}  // namespace

absl::Status Watcher::Validate(const v1::WatchRequest& request) {
  InputCheck check;
  if (request.max_rate_hz() != 0) check.Range("max_rate_hz", request.max_rate_hz(), 1, 100);
  return check.status();
}

Watcher::Watcher(Session& session, const v1::WatchRequest& request)
    : session_(session),
      include_insight_(request.include_insight()),
      include_map_(request.include_map()),
      period_ns_(
          ToNanos(1 / (request.max_rate_hz() != 0 ? request.max_rate_hz() : kDefaultWatchRateHz))) {
}

std::optional<v1::WatchResponse> Watcher::Next() {
  if (ended_) return std::nullopt;
  Feed& feed = session_.feed();
  v1::WatchResponse response;
  for (bool send = false; !send;) {
    if (!first_ && !map_pending_) feed.Sleep(period_ns_);
    ended_ = !feed.open().ok();
    const auto status = feed.status();
    AddSettings(response);
    if (include_insight_) {
      if (auto insight = session_.insight(); insight != insight_) {
        *response.mutable_insight() = *insight;
        insight_ = std::move(insight);
      }
    }
    if (include_map_) AddMap(response);
    send = std::exchange(status_, status) != status || ended_ || response.has_settings() ||
           response.has_insight() || response.has_map() ||
           WallNow() + period_ns_ - sent_ns_ > kHeartbeatNs;
  }
  first_ = false;
  sent_ns_ = WallNow();
  // The status comes first, so that every event that led to it is sent with it.
  *response.mutable_status() = session_.status();
  feed.AddEvents(event_sequence_, response);
  return response;
}

// Clients take settings for the start of a stream, and drop their map. So it is sent again.
void Watcher::AddSettings(v1::WatchResponse& response) {
  auto settings = session_.settings();
  if (settings == settings_) return;
  *response.mutable_settings() = *settings;
  settings_ = std::move(settings);
  tiles_.reset();
  map_ = {};
}

void Watcher::AddMap(v1::WatchResponse& response) {
  const auto tiles = session_.tiles();
  if (tiles == tiles_.lock()) return;
  v1::MapChanges changes;
  map_pending_ = !map_.CatchUp(*tiles, kMapBytesPerMessage, changes);
  if (!map_pending_) tiles_ = tiles;
  if (!changes.changed().empty() || !changes.removed_ids().empty()) {
    *response.mutable_map() = std::move(changes);
  }
}

}  // namespace spanwise::server
