// One vehicle on the server: its engine, its lease, and what it shows to watchers.
#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/mutex.h"
#include "server/base/limits.h"
#include "server/base/rate_limit.h"
#include "server/base/slots.h"
#include "server/base/wall_clock.h"
#include "server/engine/engine.h"
#include "server/observers/observer.h"
#include "server/session/feed.h"
#include "server/session/input_queue.h"
#include "server/session/map_mirror.h"

namespace spanwise::server {

// Thread-safe. Whatever needs the engine waits for its turn in the vehicle's own InputQueue, and no
// turn includes network I/O.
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
  //
  // A stop goes before the inputs that wait. A resume that it overtakes is refused, as it would end
  // a stop that was asked for after it. No other input affects a stop, so they run as usual.
  absl::StatusOr<v1::SessionOutput> Apply(const v1::SessionInput& input,
                                          std::optional<Epoch> epoch = {});

  // Plans on a snapshot of the map, outside the queue, and gives up once the caller has gone or the
  // session has ended. A vehicle's plans run one at a time, so they take one core and one snapshot.
  absl::StatusOr<v1::PlanResponse> Plan(const v1::PlanRequest& request,
                                        const Abandoned& caller_has_gone);

  // Calls `action` in a turn of its own, so status() is final if it closes the feed.
  template <typename Action>
  auto WhilePaused(Action action) {
    const InputQueue::Turn turn(queue_);
    return action();
  }
  // How many calls wait for a turn.
  int waiting() const { return queue_.waiting(); }

  // The answer to an input that is refused before it reaches the engine.
  v1::SessionOutput Refuse(const absl::Status& refusal) const;

  const std::string& id() const { return id_; }
  const std::string& lease() const { return lease_; }
  // Another object after each change.
  std::shared_ptr<const v1::Settings> settings() const;
  // Whether these are the settings, or were lately. A vehicle may not have heard of a change.
  bool HasHad(const Settings& settings) const;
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
  // When a copy of something in the replanner was taken.
  struct Age {
    std::uint64_t step = 0;  // 0 if it never was.
    TimeNs taken_ns = 0;
  };

  Session();
  absl::Status Admit(const v1::SessionInput& input, bool overtaken)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(queue_);
  // Gives the input to the engine, and the step to the feed and the observers.
  v1::SessionOutput Run(const v1::SessionInput& input) ABSL_EXCLUSIVE_LOCKS_REQUIRED(queue_);
  absl::StatusOr<std::shared_ptr<const Snapshot>> StartPlan(const v1::PlanRequest& request);
  absl::StatusOr<v1::PlanResponse> EndPlan(absl::StatusOr<v1::PlanResponse> answer);
  void PublishSettings() ABSL_EXCLUSIVE_LOCKS_REQUIRED(queue_);
  void Publish(const v1::SessionOutput& output) ABSL_EXCLUSIVE_LOCKS_REQUIRED(queue_);
  // Whether the copy is due to be taken again. If so, it counts as taken now.
  bool Renew(Age& age, TimeNs period_ns) const;
  Insight ReadInsight();
  MapChanges ReadMap(std::uint64_t since, const MapSlice& slice);

  const std::string lease_;
  std::string id_;
  Feed feed_;
  Slots running_plans_;

  mutable Mutex settings_mutex_;
  std::deque<std::shared_ptr<const v1::Settings>> settings_
      ABSL_GUARDED_BY(settings_mutex_);  // Newest first.

  InputQueue queue_;
  Engine engine_ ABSL_GUARDED_BY(queue_);
  std::vector<std::unique_ptr<SessionObserver>> observers_ ABSL_GUARDED_BY(queue_);
  std::optional<std::pair<v1::SessionInput, v1::SessionOutput>> first_step_ ABSL_GUARDED_BY(queue_);
  RateLimit scan_rate_ ABSL_GUARDED_BY(queue_){kMaxScanRateHz};
  RateLimit movers_rate_ ABSL_GUARDED_BY(queue_){kMaxScanRateHz};
  RateLimit state_rate_ ABSL_GUARDED_BY(queue_){kMaxStateRateHz};

  std::atomic<std::uint64_t> steps_ = 1;
  std::atomic<Epoch> epoch_ = 0;
  std::atomic<int> state_streams_ = 0;
  std::atomic<TimeNs> heard_ns_ = WallNow();
  std::atomic<TimeNs> state_ns_ = WallNow();

  // Held while waiting for a turn, so that watchers have one place in the queue for each copy.
  Mutex insight_mutex_;
  std::shared_ptr<const v1::Insight> insight_ ABSL_GUARDED_BY(insight_mutex_);
  Age insight_age_ ABSL_GUARDED_BY(insight_mutex_);
  Mutex tiles_mutex_;
  std::shared_ptr<const Tiles> tiles_ ABSL_GUARDED_BY(tiles_mutex_);
  Age tiles_age_ ABSL_GUARDED_BY(tiles_mutex_);
  std::uint64_t map_version_ ABSL_GUARDED_BY(tiles_mutex_) = 0;
};

}  // namespace spanwise::server
