// A simulated vehicle in closed loop with a real server.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "sim/audit.h"
#include "sim/sensors/rig.h"
#include "sim/sensors/sensor.h"
#include "sim/vehicles/vehicle.h"
#include "sim/worlds/world.h"
#include "spanwise/link.h"

namespace spanwise::sim {

// The control loop's period.
inline constexpr TimeNs kTickNs = 10'000'000;

struct FlightOptions {
  Endpoint server;
  std::string vehicle_id = "sim";
  Settings settings;
  SensorOptions sensor;  // The ideal one, which flies only if the rig is empty.
  std::vector<MountedSensorOptions> rig;
  std::vector<TrueMover> movers;  // Their times count from the flight's start.
  VehicleOptions vehicle;
  Pose start;
  Vec3 start_velocity = Vec3::Zero();
  // Waits for the wall clock in each tick. The flight itself stays the same.
  bool real_time = false;
  std::function<void(const Event&)> on_event;
  // Sees each scan before it is sent, with the sensor's pose in the estimator's frame, and may
  // change it. A camera's goes as a depth image, unless the number of its points has changed.
  std::function<void(Scan&, const Placement&)> on_scan;
};

// What is going wrong at the moment.
struct Faults {
  LinkConditions link;
  bool no_scans = false;
  bool no_state = false;
  bool piloted = false;
  TimeNs clock_offset_ns = 0;     // The vehicle's clock, less the time since the start.
  std::uint32_t reset_count = 0;  // What the estimator reports.
};

// The server's time for the cycles in which the planner ran.
struct CycleTimes {
  int count = 0;
  double total_ms = 0;
  double longest_ms = 0;

  double mean_ms() const { return count > 0 ? total_ms / count : 0; }
};

// Runs in lockstep with the server, so the same calls always give the same flight. It sends state
// at 20 Hz and the ideal sensor's scans at 10 Hz, both from the first tick on. A rig has its own
// timing. Reported movers go at 10 Hz too, with no error.
class Flight {
 public:
  // `world` must outlive the flight, and may change between ticks.
  static absl::StatusOr<std::unique_ptr<Flight>> Connect(FlightOptions options, const World& world);

  // Flies to the next instant, senses, lets the server answer, and reads the setpoint. The first
  // tick is at time 0, so a route set before it loses no time.
  void Tick();

  // All as of the last tick.
  TimeNs time_ns() const { return time_ns_; }
  // What the onboard library commanded, or nothing while it holds no trajectory.
  const std::optional<Setpoint>& setpoint() const { return setpoint_; }
  const LinkStatus& status() const { return status_; }
  // How long the server has been reporting the same phase.
  double phase_age_s() const { return ToSeconds(time_ns_ - phase_since_ns_); }
  // Whether the setpoint will not move again unless an update comes.
  bool IsAtRest() const;
  // Shows this tick to `audit`. `truth` may hold more than the sensor can see.
  void AddTo(Audit& audit, const World& truth) const;
  const CycleTimes& cycles() const { return cycles_; }
  // The first time that the planner reported Cause::kCannotStop, stamped by time_ns().
  const std::optional<Event>& first_unsafe_stop() const { return first_unsafe_stop_; }

  const FlightOptions& options() const { return options_; }
  const World& world() const { return world_; }
  Link& link() { return *link_; }
  Vehicle& vehicle() { return vehicle_; }
  const Vehicle& vehicle() const { return vehicle_; }
  Faults& faults() { return faults_; }
  Rig& rig() { return rig_; }

 private:
  Flight(FlightOptions options, Rig rig, const World& world);
  void Acknowledge(const Acknowledgement& answer);
  Snapshot snapshot() const { return {world_, movers_}; }
  bool Sees(const MoverState& mover) const;
  double LinkDelayS() const;
  void Sense();
  void SendIdealScan(TimeNs stamp_ns);
  void SendFrame(SensorFrame& frame);
  void SendState(TimeNs stamp_ns);
  void SendReportedMovers(TimeNs stamp_ns);

  FlightOptions options_;
  const World& world_;
  std::vector<MoverState> movers_;  // At the last tick.
  Sensor sensor_;
  Rig rig_;
  Vehicle vehicle_;
  Faults faults_;
  TimeNs time_ns_ = -kTickNs;
  TimeNs clock_ns_ = 0;  // The vehicle's, at the last tick.
  TimeNs phase_since_ns_ = 0;
  std::chrono::steady_clock::time_point next_tick_;
  std::optional<Setpoint> setpoint_;
  std::optional<Setpoint> unanswered_setpoint_;  // At the last tick, before its updates came.
  bool had_setpoint_ = false;                    // At the tick before.
  bool restarted_ = false;
  LinkStatus status_;
  CycleTimes cycles_;
  std::optional<Event> first_unsafe_stop_;
  std::unique_ptr<Link> link_;
};

}  // namespace spanwise::sim
