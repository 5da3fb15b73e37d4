#include "core/settings/limits.h"

#include <algorithm>
#include <array>

#include "core/base/require.h"

namespace spanwise {

Limits Limits::Of(const Settings& settings) {
  return {settings.max_vel_m_s, settings.max_acc_m_s2, settings.max_jerk_m_s3,
          settings.max_snap_m_s4, settings.max_yaw_rate_rad_s};
}

std::optional<double> Limits::OfOrder(int order) const {
  SPANWISE_REQUIRE(order >= 1 && order <= kMaxOrder);
  const std::array<std::optional<double>, kMaxOrder> by_order = {max_vel_m_s, max_acc_m_s2,
                                                                 max_jerk_m_s3, max_snap_m_s4};
  return by_order[order - 1];
}

Limits Limits::NoFasterThan(double speed_m_s) const {
  Limits slower = *this;
  slower.max_vel_m_s = std::min(max_vel_m_s, speed_m_s);
  return slower;
}

}  // namespace spanwise
