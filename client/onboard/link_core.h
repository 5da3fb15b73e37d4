// What a link does alike in real time and in lockstep.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "client/onboard/connection.h"
#include "client/onboard/known_orders.h"
#include "spanwise/link.h"

namespace spanwise {

// Remembers what a new session needs, makes connections, runs commands and takes the server's
// answers in. It starts no thread. Thread-safe, but only one thread may connect and drop.
class LinkCore {
 public:
  LinkCore(LinkOptions options, const Settings& settings);

  const LinkOptions& options() const { return options_; }
  TrajectoryServer& trajectory() { return trajectory_; }
  LinkStatus status() const;
  absl::StatusOr<Settings> settings() const;

  // One attempt. It succeeds once the server has all that the last session had.
  absl::Status Connect();
  // Null while the link is down.
  std::shared_ptr<Connection> connection() const;
  void Drop(const absl::Status& why);
  // Ends the session, and makes every present and later attempt fail.
  void Close();

  // The newest revision that any answer on this connection has named, and that it began with.
  std::uint64_t announced_revision() const;
  std::uint64_t first_revision() const;

  void Send(Connection& connection, v1::StreamStateRequest& request);
  void Send(Connection& connection, v1::StreamMapRequest& request);
  void Take(const v1::StreamStateResponse& response);
  void Take(const v1::StreamMapResponse& response);
  void Take(const v1::SubscribeSpansResponse& response, TimeNs now_ns);
  void CountDropped(std::int64_t messages);
  void CountRefused(const absl::Status& refusal);

  // As in Link.
  absl::Status AddPriorMap(std::span<const Vec3> points, bool complete);
  absl::Status ClearPriorMap();
  absl::Status ChangeMap(const v1::StreamMapRequest& request, const KnownOrders::Edit& edit = {});
  absl::Status SetRoute(const std::vector<Vec3>& route);
  absl::Status ClearRoute();
  absl::Status Stop();
  absl::Status Resume();
  absl::Status SetSettings(const Settings& settings);
  absl::StatusOr<PlanResult> Plan(const PlanRequest& request);

 private:
  absl::Status Restore(Connection& connection);
  absl::Status RestorePriorMap(Connection& connection);
  // Runs `call` on the connection. Any failure of the link comes back as Unavailable.
  template <typename Call>
  auto OnConnection(Call call) -> decltype(call(std::declval<Connection&>()));
  template <typename Call>
  absl::Status Command(Call call, const KnownOrders::Edit& edit);
  void Acknowledge(const v1::Cycle& cycle, const absl::Status& refusal);

  const LinkOptions options_;
  TrajectoryServer trajectory_;

  mutable std::mutex mutex_;                // Guards this group, and is never held over a call.
  std::shared_ptr<Connection> connection_;  // Also one that is still being restored.
  std::string lease_;
  v1::Settings settings_;
  KnownOrders orders_;
  LinkStatus status_;
  bool stop_owed_ = false;
  bool closed_ = false;
  std::int64_t connections_ = 0;
  std::uint64_t announced_revision_ = 0;
  std::uint64_t first_revision_ = 0;

  std::mutex prior_mutex_;  // Guards this group, and is held while the prior map is sent.
  std::vector<Vec3> prior_;
  bool prior_complete_ = false;
  bool prior_owed_ = false;

  std::mutex callback_mutex_;
};

// Decides when messages go and updates are offered: on threads, or in simulated time.
class LinkDriver {
 public:
  virtual ~LinkDriver() = default;
  virtual void Queue(v1::StreamStateRequest request) = 0;
  virtual void Queue(v1::StreamMapRequest request) = 0;
  virtual absl::Status Advance(TimeNs now_ns, const LinkConditions& conditions) = 0;
};

// `core` must be connected, and outlive the driver. The driver closes it when it is destroyed.
std::unique_ptr<LinkDriver> NewLiveDriver(LinkCore& core);
std::unique_ptr<LinkDriver> NewLockstepDriver(LinkCore& core);

}  // namespace spanwise
