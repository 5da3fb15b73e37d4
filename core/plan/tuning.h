// The default profile's working values, all derived from a vehicle's settings.
#pragma once

#include "core/elastic/tube.h"
#include "core/search/speed_profile.h"
#include "spanwise/settings.h"

namespace spanwise {

struct Tuning {
  // `exploring`: parts of the map are unseen, so that obstacles will grow as they are approached.
  Tuning(const Settings& settings, bool exploring);

  FreeSpace Space(const Map& map, const Box& fence) const {
    return {map, fence, least_m, comfort_m};
  }

  TimeNs dt_ns;
  Pacing pacing;
  // What one second of flight is worth in ∫jerk² dt. This is what the pace sets.
  double time_price;
  double margin_m;
  double least_m;
  double comfort_m;
  double max_push_m;
};

}  // namespace spanwise
