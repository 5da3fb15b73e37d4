// The sessions of one server, by vehicle id.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/mutex.h"
#include "server/base/limits.h"
#include "server/observers/observer.h"
#include "server/session/session.h"

namespace spanwise::server {

// Thread-safe. A call that carries a session's orders over, or ends it for having none, waits for a
// turn in that session's queue. The fleet's own lock is never held while it waits.
class Fleet {
 public:
  Fleet(const Limits& limits, std::vector<ObserverFactory> observers)
      : limits_(limits), observers_(std::move(observers)) {}

  // The request must hold a valid id. A refusal leaves any session with that id as it was.
  absl::StatusOr<v1::ConnectResponse> Connect(const v1::ConnectRequest& request);
  absl::Status Disconnect(const std::string& id, const std::string& lease,
                          bool keep_restrictions = false);

  absl::StatusOr<std::shared_ptr<Session>> Find(const std::string& id) const;
  // In order of id.
  std::vector<std::shared_ptr<Session>> sessions() const;

  // Ends the sessions whose vehicles have been gone for too long.
  void Sweep();
  // Ends every session, and refuses new ones.
  void Close();
  // OK until then.
  absl::Status open() const;

 private:
  using Sessions = std::map<std::string, std::shared_ptr<Session>>;

  // Starts a session in place of `old`, which may be null. Null if another took the id first.
  absl::StatusOr<std::shared_ptr<Session>> Replace(const std::shared_ptr<Session>& old,
                                                   v1::ConnectRequest request);
  // The last part of that, for when `old` is null or paused.
  absl::StatusOr<std::shared_ptr<Session>> Install(const std::shared_ptr<Session>& old,
                                                   v1::ConnectRequest request);
  // Ends the session, unless it has ended already.
  void Remove(const std::shared_ptr<Session>& session, const std::string& why);
  absl::Status CheckMayReplace(Session& old, const std::string& lease) const;
  absl::StatusOr<std::shared_ptr<Session>> MakeRoom() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns the session, so that its map can be freed once the lock is released.
  std::shared_ptr<Session> End(Sessions::iterator entry, const std::string& why)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  v1::ConnectResponse Welcome(const Session& session, bool resumed) const;

  const Limits limits_;
  const std::vector<ObserverFactory> observers_;
  mutable Mutex mutex_;
  Sessions sessions_ ABSL_GUARDED_BY(mutex_);
  absl::Status open_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace spanwise::server
