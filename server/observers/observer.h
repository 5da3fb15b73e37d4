// The hook by which logs, metrics and recordings follow a session.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/replan/replanner.h"
#include "spanwise/v1/session.pb.h"

namespace spanwise::server {

// Lives as long as one session.
class SessionObserver {
 public:
  virtual ~SessionObserver() = default;

  // Sees every input that reaches the session's Engine, refused or not, in order and starting with
  // `connect`. The vehicle's next cycle waits for it, so it must never block.
  virtual void OnStep(const v1::SessionInput& input, const v1::SessionOutput& output,
                      const Replanner& replanner) = 0;
};

// Called for each new session. Observers of different sessions run on different threads at once.
using ObserverFactory =
    std::function<std::unique_ptr<SessionObserver>(const std::string& vehicle_id)>;

}  // namespace spanwise::server
