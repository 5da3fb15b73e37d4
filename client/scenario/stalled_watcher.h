// A client that asks for all that a watcher can get, and reads none of it.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace spanwise::scenario {

// Opens Watch and SubscribeSpans on a server with no TLS, reads the first message of each, and
// then stops reading. The streams stay open for as long as the result lives.
absl::StatusOr<std::shared_ptr<void>> OpenStalledWatcher(const std::string& address,
                                                         const std::string& vehicle_id);

}  // namespace spanwise::scenario
