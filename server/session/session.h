// One vehicle on the server: its engine, its lease, and what it shows to watchers.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/limits.h"
#include "server/base/rate_limit.h"
#include "server/base/wall_clock.h"
#include "server/engine/engine.h"
#include "server/observers/observer.h"
#include "server/session/feed.h"
#include "server/session/map_mirror.h"

namespace spanwise::server {

// Thread-safe. A cycle runs on the thread of the call that caused it, under a lock that is this
// vehicle's alone and is never held during network I/O.
class Session {
 public:
  // Counts the vehicle's connections. A stream belongs to the one in which it began.
  using Epoch = std::uint64_t;

  // The request must hold a valid id.
  static absl::StatusOr<std::shared_ptr<Session>> Create(v1::ConnectRequest request,
                                                         const Limits& limits);
  // Call once, before the session is shared.
  void Observe(const std::vector<ObserverFactory>& factories);

  // Runs a cycle, and publishes it. Refusals are in the output. Fails only if the session is
  // closed, or the vehicle has reconnected since `epoch`.
  absl::StatusOr<v1::SessionOutput> Apply(const v1::SessionInput& input,
                                          std::optional<Epoch> epoch = {});

  // Waits for the cycle under way. No other runs while the result lives, so status() is final for
  // whoever closes the feed meanwhile.
  std::unique_lock<std::mutex> Pause() { return std::unique_lock(engine_mutex_); }

  // The answer to an input that is refused before it reaches the engine.
  v1::SessionOutput Refuse(const absl::Status& refusal) const;

  const std::string& id() const { return id_; }
  const std::string& lease() const { return lease_; }
  const v1::Settings& settings() const { return settings_; }
  Feed& feed() { return feed_; }
  // Never waits for a cycle.
  v1::VehicleStatus status() const;

  // The present epoch, or FailedPrecondition if `lease` is not this session's.
  absl::StatusOr<Epoch> CheckLease(const std::string& lease);
  // Aborted if the vehicle has reconnected since `epoch`.
  absl::Status CheckEpoch(Epoch epoch) const;
  // Renews the lease.
  void NoteHeard() { heard_ns_ = WallNow(); }
  // Starts an epoch, so that what is still under way on the old connection is not taken in.
  void Reconnect();
  // Marks the vehicle as connected for as long as the result lives. The session must outlive it.
  std::shared_ptr<void> HoldStateStream();
  // How long the vehicle has been gone. 0 while its state stream is open.
  double absence_s() const;

  // All watchers share these copies, which are renewed a few times a second at most. So the cost to
  // the vehicle does not grow with their number. Each is another object whenever it is renewed.
  std::shared_ptr<const v1::Insight> insight();
  std::shared_ptr<const Tiles> tiles();

 private:
  // A copy of something in the replanner.
  template <typename T>
  struct View {
    std::mutex mutex;
    std::shared_ptr<const T> value;
    std::uint64_t step = 0;
    TimeNs taken_ns = 0;
  };

  explicit Session(const Limits& limits);
  absl::Status Admit(const v1::SessionInput& input);
  template <typename T>
  bool IsDue(View<T>& view, TimeNs period_ns) const;

  const Limits limits_;
  const std::string lease_;
  std::string id_;
  v1::Settings settings_;
  Feed feed_;

  std::mutex engine_mutex_;  // Guards the members of this group.
  Engine engine_;
  std::vector<std::unique_ptr<SessionObserver>> observers_;
  std::optional<std::pair<v1::SessionInput, v1::SessionOutput>> first_step_;
  RateLimit scan_rate_{kMaxScanRateHz};
  RateLimit state_rate_{kMaxStateRateHz};

  std::atomic<std::uint64_t> steps_ = 1;
  std::atomic<Epoch> epoch_ = 0;
  std::atomic<int> state_streams_ = 0;
  std::atomic<TimeNs> heard_ns_ = WallNow();
  std::atomic<TimeNs> state_ns_ = WallNow();

  View<v1::Insight> insight_;
  View<Tiles> tiles_;
  std::uint64_t map_version_ = 0;  // Guarded by the mutex of `tiles_`.
};

}  // namespace spanwise::server
