// Takes in tracks from a detector of the user's.
#pragma once

#include "absl/status/status.h"
#include "core/replan/replanner.h"
#include "spanwise/v1/map.pb.h"

namespace spanwise::server {

// Takes all of them or none. Stamps that look as if they are on another clock than the states' are
// refused, as such tracks would protect nobody.
absl::Status SetMoversOf(Replanner& replanner, const v1::Movers& message);

}  // namespace spanwise::server
