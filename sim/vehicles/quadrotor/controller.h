// The part of an autopilot that turns a setpoint into a thrust.
#pragma once

#include <algorithm>

#include "sim/vehicles/quadrotor/body.h"
#include "spanwise/span.h"

namespace spanwise::sim {

// What the autopilot knows of the vehicle, in the estimator's frame.
struct Motion {
  Vec3 position = Vec3::Zero();
  Vec3 velocity = Vec3::Zero();
  Vec3 acceleration = Vec3::Zero();
};

class PositionController {
 public:
  virtual ~PositionController() = default;

  // Starts as if it had long been in steady flight at `motion`, for which it needs `trim_m_s2` of
  // thrust beyond the weight.
  virtual void Trim(const Motion& motion, const Vec3& trim_m_s2) = 0;
  // The estimate has jumped by this much, as the autopilot knows.
  virtual void ShiftFrame(const Vec3& /*shift_m*/) {}
  // The thrust that it wants, in the world's frame. It points above the horizon.
  virtual Vec3 Update(const Setpoint& setpoint, const Motion& motion, double step_s) = 0;
};

// `vector`, shortened to `most` if it is longer.
template <typename Derived>
typename Derived::PlainObject Capped(const Eigen::MatrixBase<Derived>& vector, double most) {
  return vector * (most / std::max(vector.norm(), most));
}

// Both autopilots choose the tilt as if the vehicle were not climbing, and then scale the thrust
// along it. So an acceleration upwards adds to the level one.
inline Vec3 ThrustFor(const Eigen::Vector2d& level_m_s2, double up_m_s2) {
  constexpr double kLeastWeightShare = 0.1;
  return Vec3(level_m_s2.x(), level_m_s2.y(), kGravityOfEarthMS2) *
         std::max(1 + up_m_s2 / kGravityOfEarthMS2, kLeastWeightShare);
}

}  // namespace spanwise::sim
