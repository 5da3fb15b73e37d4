// Checks a flight against the true world. It uses nothing of the planner or its certificate.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/movers/encounters.h"
#include "sim/sensors/sensor.h"
#include "sim/vehicles/vehicle.h"
#include "sim/worlds/world.h"
#include "spanwise/settings.h"
#include "spanwise/span.h"

namespace spanwise::sim {

// The planner keeps its radius from the points that were sensed, and a true surface may come a
// little nearer between them. So a vehicle's body is by default five sixths of the room for it.
inline double DefaultBodyM(const Settings& settings, VehicleModel model = VehicleModel::kIdeal) {
  return BodyRoomM(settings, model) * 5 / 6;
}

// Looks for collisions, broken limits, a left fence and jumps of the setpoint.
//
// The exceptions are what no planner could avoid. A start that is too near may only move away, and
// keeps what it has regained. A vehicle may be in a keep-out that was drawn over it until it has
// first left it. A restart may jump, has time to slow down if it is too fast, and may overrun a
// fence that it is too near to. A mover may run into the vehicle, or show itself too late.
class Audit {
 public:
  Audit(Settings settings, double body_m);

  // Adds a box that the body must keep out of from now on, or moves the one of that name.
  void SetKeepOut(const std::string& name, const Box& box);
  void RemoveKeepOut(const std::string& name) { keep_outs_.erase(name); }

  // Call these at each tick. Ticks should be 0.01 s apart or less.
  void AddPosition(double time_s, const Vec3& true_position, const World& world);
  void AddMovers(double time_s, const Onlooker& vehicle, std::span<const MoverState> movers);
  // `restarted` says that the vehicle has accepted a restart since the last call.
  void AddSetpoint(double time_s, const Setpoint& setpoint, bool restarted);
  // Call this before AddSetpoint() when a restart has come, with what the vehicle would have flown
  // at this tick without it. A restart excuses its own jump, but not one that it covers up.
  void AddReplacedSetpoint(double time_s, const Setpoint& setpoint);
  // Call this before AddSetpoint() when there was no setpoint at the last tick. The vehicle has
  // then coasted to `estimate`, and a first setpoint that is elsewhere counts as a jump.
  void AddHandover(const Setpoint& first, const Pose& estimate);

  // The first of each kind, and every time that it flew into a mover that was seen in time.
  std::vector<std::string> violations() const;
  // Up to 2 m.
  double least_clearance_m() const { return least_clearance_m_; }
  // The restarts at which the setpoint did jump.
  int jumps() const { return jumps_; }
  const Encounters& encounters() const { return encounters_; }

 private:
  struct KeepOut {
    Solid solid;
    std::optional<double> owed_m;  // Unset until the vehicle has been outside it.
  };

  // `owed_m` is the clearance that must be kept from this obstacle, and is unset at the first call.
  void CheckClearance(double time_s, const Vec3& point, const char* obstacle, double clearance_m,
                      std::optional<double>& owed_m);
  void Begin(double time_s, const Setpoint& setpoint);
  void CheckLimits(double time_s, const Setpoint& setpoint);
  // What jumped between the last setpoint and this one, if anything.
  std::optional<std::string> FindJump(double step_s, const Setpoint& setpoint) const;
  void Report(const std::string& kind, double time_s, const std::string& text);

  Settings settings_;
  double body_m_;
  std::map<std::string, std::string> violations_;

  std::optional<Vec3> position_;
  std::optional<double> owed_to_world_m_;
  std::map<std::string, KeepOut> keep_outs_;
  double least_clearance_m_ = kInfinity;
  Encounters encounters_;

  std::optional<Setpoint> setpoint_;
  double setpoint_s_ = 0;
  int jumps_ = 0;
  // What the last restart is allowed, and until when.
  double grace_until_s_ = 0;
  Vec3 grace_velocity_ = Vec3::Zero();
  Box grace_fence_;
};

}  // namespace spanwise::sim
