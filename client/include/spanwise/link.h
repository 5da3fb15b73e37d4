// A vehicle's connection to the planner.
#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/endpoint.h"
#include "spanwise/mover.h"
#include "spanwise/plan.h"
#include "spanwise/scan.h"
#include "spanwise/settings.h"
#include "spanwise/trajectory_server.h"

namespace spanwise {

// CLOCK_MONOTONIC.
TimeNs MonotonicNow();

// The estimator's output, in the world frame, and who has the controls.
struct Odometry {
  TimeNs stamp_ns = 0;
  Vec3 position = Vec3::Zero();
  Vec3 velocity = Vec3::Zero();
  // Of the body: x forward, y left, z up. The vehicle's yaw is taken from it.
  Eigen::Quaterniond orientation = Eigen::Quaterniond::Identity();
  std::uint32_t reset_count = 0;  // Change it whenever the estimator resets.
  // Sending any other drops the held trajectory, so that it is not flown after a hand-over.
  FlownBy flown_by = FlownBy::kPlanner;
};

// What a sensor's position and orientation are relative to.
enum class PoseFrame {
  kWorld,
  kBody,  // They are its mounting. The server places it by the odometry at the stamp.
  // They are not sent. The mounting is the one that Settings::sensors gives for the sensor's name.
  kSettings,
};

// One rectified image of depth along the optical axis, row by row from the top left.
struct DepthFrame {
  TimeNs stamp_ns = 0;
  // Of the frame that has x along the optical axis, y to the left and z up.
  Vec3 position = Vec3::Zero();
  Eigen::Quaterniond orientation = Eigen::Quaterniond::Identity();
  int width_px = 0;
  int height_px = 0;
  // The pinhole intrinsics. The centre of the top left pixel is (0, 0).
  double fx_px = 0;
  double fy_px = 0;
  double cx_px = 0;
  double cy_px = 0;
  // As in SensorModel.
  double min_range_m = 0;
  double max_range_m = 10;
  bool silence_is_free = false;
  // Give one of the two. 0 and NaN are missing returns, infinity is a ray that hit nothing, and
  // minus infinity is one that hit something too close to measure.
  std::span<const std::uint16_t> depth_mm;
  std::span<const float> depth_m;
  std::string sensor_name;  // As in Scan.
};

// The server's answer to one message.
struct Acknowledgement {
  absl::Status refusal;        // OK if the message was accepted.
  std::uint64_t revision = 0;  // The one that the server builds on, or 0.
  bool replanned = false;      // Whether the planner ran, or the plan was only followed.
  TimeNs wall_ns = 0;          // The server's time for the message and its cycle.
  StageTimes times;
  Phase phase = Phase::kIdle;
  Reason reason;
  std::vector<Event> events;
};

struct LinkOptions {
  Endpoint server;
  std::string vehicle_id = "vehicle";  // 1 to 64 letters, digits, and any of "-_.".
  // How long Connect() waits for a server to appear and, except in lockstep, for the id to be free.
  double connect_timeout_s = 5;
  // The clock of all stamps and of TrajectoryServer::Read(). Not used in lockstep.
  std::function<TimeNs()> clock = MonotonicNow;
  // For a simulator: nothing is sent, delivered or reconnected except inside Advance().
  bool lockstep = false;
  // Gets every answer: in lockstep on the caller's thread, otherwise on one of the link's, one at a
  // time. It must be quick, and must not call the link.
  std::function<void(const Acknowledgement&)> on_acknowledgement;
  // If a stop or a keep-out stands when the link is destroyed, leaves the session on the server, so
  // that the next link with this id inherits them.
  bool keep_restrictions = false;
};

struct LinkStatus {
  bool connected = false;
  absl::Status link_error;           // Why not.
  absl::Status last_refusal;         // Of a state, a scan or movers.
  absl::Status last_refused_update;  // Why this vehicle last refused one.
  // As the server last gave them.
  Phase phase = Phase::kIdle;
  Reason reason;
  std::vector<Vec3> route;  // The waypoints not yet passed, and the goal.
  bool stop_requested = false;
  std::int64_t reconnections = 0;
  std::int64_t restarts = 0;          // Accepted. They alone may make the setpoint jump.
  std::int64_t refused_updates = 0;   // By this vehicle.
  std::int64_t refused_messages = 0;  // States, scans and movers, by the server.
  std::int64_t dropped_messages = 0;  // Those that were never sent.
};

// The network that a link in lockstep plays, in simulated time. Messages keep their order.
struct LinkConditions {
  TimeNs uplink_delay_ns = 0;    // Of states, scans and movers.
  TimeNs downlink_delay_ns = 0;  // Of trajectory updates.
  bool uplink_stalled = false;   // Holds messages back until the stall ends.
  bool downlink_stalled = false;
  bool cut = false;  // Closes the connection, and loses what was under way.
};

// Streams scans and state to a server, and feeds its updates to a TrajectoryServer.
//
// When the connection is lost, the vehicle flies what it holds, and the link keeps reconnecting. To
// a server that does not know the vehicle, it restores the settings, the held trajectory, the prior
// map, the keep-outs, what is left of the route and a requested stop, also where an operator gave
// them. Any thread may call any method, except in lockstep, where one thread calls them all.
class Link {
 public:
  // Fails if no server answers in time, the settings are refused, or the id stays taken.
  static absl::StatusOr<std::unique_ptr<Link>> Connect(const LinkOptions& options,
                                                       const Settings& settings);
  // Ends the session, which frees the id at once. But see LinkOptions::keep_restrictions.
  ~Link();

  // What the control loop reads.
  TrajectoryServer& trajectory();
  LinkStatus status() const;
  // As last set, by this link or an operator. Fails if a newer server names a value unknown here.
  absl::StatusOr<Settings> settings() const;

  // These queue a message and return. If the link is down or cannot keep up, the oldest are
  // dropped. The server's refusals show in status().
  //
  // If Settings::sensors lists the sensor's name, a model that is left at its defaults is the one
  // listed there. One whose field of view is set is the scan's own.
  void SendState(const Odometry& odometry);
  void SendScan(const Scan& scan, PoseFrame frame = PoseFrame::kWorld);
  void SendDepth(const DepthFrame& depth, PoseFrame frame = PoseFrame::kWorld);
  // Up to 256 tracks from a detector of your own, in the world frame. Each replaces the one that
  // has its id. A stamp of 0 stands for that of the server's latest state. The server refuses them
  // before the first state, and unless Settings::mover_speed_m_s is set. They are not restored to a
  // new session, so keep sending them.
  void SendMovers(std::span<const Mover> movers);

  // These wait for the server's answer, in lockstep too. While the link is down, they fail with
  // Unavailable.
  //
  // A prior map of any size goes in chunks, and the link keeps a copy. `complete` declares that the
  // prior map now holds every obstacle, so that all space counts as seen. If a chunk fails,
  // those before it stay.
  absl::Status AddPriorMap(std::span<const Vec3> points, bool complete = false);
  absl::Status ClearPriorMap();
  absl::Status ClearScans();
  absl::Status SetKeepOut(const std::string& name, const Box& box);
  absl::Status RemoveKeepOut(const std::string& name);
  // Waypoints, passed without stopping, and then the goal.
  absl::Status SetRoute(const std::vector<Vec3>& route);
  // Drops the route. The vehicle brakes, and is then idle.
  absl::Status ClearRoute();
  // If this fails for want of a link, the stop is still requested as soon as there is one.
  absl::Status Stop();
  absl::Status Resume();
  // Replaces the settings, also in flight. The map stays, and the setpoint does not jump. A route
  // that leaves the new fence is dropped. `map_resolution_m` and `max_scan_map_bytes` cannot
  // change.
  absl::Status SetSettings(const Settings& settings);
  // Plans once on this vehicle's map, and leaves the flight alone.
  absl::StatusOr<PlanResult> Plan(const PlanRequest& request);

  // Lockstep only. Call it each tick, after the tick's Send calls and before Read(now_ns). It sends
  // the messages that are due, one by one, waits for each answer and for the revision that it
  // names, and then offers the updates that are due. So the same calls give the same flight.
  //
  // If the link is down, it tries once to reconnect. After an attempt that timed out, as when the
  // server hangs, it makes none until `now_ns` has moved on by as long as that one took. It returns
  // why the link is down, or OK.
  absl::Status Advance(TimeNs now_ns, const LinkConditions& conditions = {});

 private:
  class Impl;
  explicit Link(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace spanwise
