#include "core/flight/orders.h"

#include "core/navigate/route.h"

namespace spanwise {

void Orders::SetRoute(std::vector<Vec3> route) {
  route_ = std::move(route);
  goal_reached_ = false;
}

void Orders::PassWaypoints(std::span<const Vec3> path, double tolerance_m) {
  route_.erase(route_.begin(), route_.begin() + CountPassed(route_, path, tolerance_m));
}

}  // namespace spanwise
