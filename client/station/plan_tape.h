// Plans, as a report shows them: each as if it were flown exactly.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "page.pb.h"
#include "spanwise/plan.h"
#include "spanwise/settings.h"

namespace spanwise::station {

struct PlannedTask {
  std::string id;
  PlanRequest request;
  PlanResult result;
};

// The distance from a point to the nearest obstacle, or the given limit if that is less.
using Clearance = std::function<double(const Vec3& point, double limit_m)>;

page::Tape TapeOfPlans(const std::vector<PlannedTask>& tasks, const Settings& settings,
                       std::span<const Vec3> obstacles, const Clearance& clearance);

}  // namespace spanwise::station
