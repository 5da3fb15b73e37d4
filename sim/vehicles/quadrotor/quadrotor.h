// A quadrotor under an autopilot.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "sim/vehicles/drift.h"
#include "sim/vehicles/dynamics.h"
#include "sim/vehicles/quadrotor/body.h"
#include "sim/vehicles/quadrotor/controller.h"

namespace spanwise::sim {

// The attitude loop asks for body rates in proportion to its errors, up to these limits.
struct AttitudeLoop {
  double tilt_gain_per_s = 0;
  double yaw_gain_per_s = 0;
  double max_tilt_rate_rad_s = 0;
  double max_yaw_rate_rad_s = 0;
};

struct QuadrotorDesign {
  Airframe airframe;
  AttitudeLoop attitude;
  std::function<std::unique_ptr<PositionController>()> make_controller;
};

struct Air {
  Vec3 wind_m_s = Vec3::Zero();
  double turbulence_m_s = 0;  // The standard deviation of the wind on each axis.
  std::uint64_t seed = 1;
};

// It starts in steady flight, already leaning into the wind. It coasts at its first velocity until
// it has had a setpoint, and after that it hovers whenever it has none.
class Quadrotor : public Dynamics {
 public:
  Quadrotor(const QuadrotorDesign& design, const Air& air, const Pose& pose, const Vec3& velocity);

  void Follow(const Setpoint& setpoint, const Estimator& estimator, double step_s) override;
  void Hover(const Estimator& estimator, double step_s) override;
  void Coast(const Estimator& estimator, double step_s) override;
  void Disturb(const Vec3& push_m_s2) override { push_m_s2_ = push_m_s2; }

  const Pose& pose() const override { return body_.pose(); }
  const Vec3& velocity() const override { return body_.velocity(); }

 private:
  void Fly(const Setpoint& setpoint, const Estimator& estimator, double step_s);
  // The command that turns the body towards `thrust` and the setpoint's yaw.
  BodyCommand Steer(const Vec3& thrust, const Setpoint& setpoint) const;

  AttitudeLoop attitude_;
  std::unique_ptr<PositionController> controller_;
  Vec3 wind_m_s_;
  Drift turbulence_m_s_;
  Body body_;
  BodyCommand command_;
  Vec3 push_m_s2_ = Vec3::Zero();
  Vec3 frame_shift_m_ = Vec3::Zero();  // As the controller last heard of it.
  std::optional<Setpoint> coast_;      // Until the first setpoint.
  std::optional<Setpoint> hover_;      // Its own, which brakes to rest, while it has no other.
};

}  // namespace spanwise::sim
