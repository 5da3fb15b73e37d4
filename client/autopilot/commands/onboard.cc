#include <atomic>
#include <csignal>
#include <iostream>
#include <numbers>

#include "client/autopilot/bridge.h"
#include "client/autopilot/setup/fit.h"
#include "client/autopilot/supervisor.h"
#include "client/cli/command.h"
#include "client/cli/endpoint_flags.h"
#include "client/cli/settings_flags.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "formats/maps/map_file.h"

namespace spanwise::cli {
namespace {

// A shell or a service manager may deliver one signal twice. A person takes longer to repeat it.
constexpr TimeNs kRepeatNs = 500'000'000;

std::atomic<TimeNs> leave_requested_ns = 0;

void RequestLeave(int signal) {
  TimeNs first_ns = 0;
  if (leave_requested_ns.compare_exchange_strong(first_ns, MonotonicNow())) return;
  if (signal == SIGHUP || MonotonicNow() - first_ns < kRepeatNs) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

class Onboard : public Command {
  void Declare(Flags& flags) override {
    flags.Add("--autopilot", "ADDRESS",
              "udpin://HOST:PORT, udpout://HOST:PORT, tcp://HOST:PORT or serial://DEVICE:BAUD",
              address_);
    flags.Add("--system-id", "N", "The autopilot's MAVLink id; 0 joins the first heard",
              bridge_.system_id);
    flags.Add("--rate", "HZ", "Setpoints a second", bridge_.rate_hz);
    flags.AddSwitch("--no-drag-compensation", "Sends PX4 the trajectory's acceleration alone",
                    bridge_.leaves_drag_alone);
    flags.Add("--goal", "X,Y,Z", "Where to fly once handed control", goal_);
    flags.Add("--via", "X,Y,Z", "A waypoint to pass first; may be repeated", route_);
    flags.Add("--map", "FILE", "A map that is known beforehand", map_);
    flags.AddSwitch("--map-complete", "The map holds every obstacle, so fly without scans",
                    map_complete_);
    flags.Add("--origin", "X,Y,Z", "Where the autopilot's origin lies in the map", origin_);
    flags.Add("--east-yaw-deg", "DEG", "The yaw of the autopilot's east in the map", east_yaw_deg_);
    flags.Add("--server", "HOST:PORT", "The spanwise-server", link_.server.address).group =
        "Server";
    flags.Add("--vehicle", "ID", "The vehicle's id on the server", link_.vehicle_id).group =
        "Server";
    flags
        .Add("--connect-timeout", "S", "How long to wait for the server at the start",
             link_.connect_timeout_s)
        .group = "Server";
    DeclareAccessFlags(flags, link_.server);
    settings_.Declare(flags);
  }

  absl::StatusOr<Exit> Run() override {
    RETURN_IF_FAILED(CheckFlags());
    ASSIGN_OR_FAIL(Settings settings, settings_.Resolve());
    if (!settings_.HasFlagFor("radius_m")) autopilot::CoverTrackingError(settings);
    if ((map_complete_ || settings.unknown == UnknownSpace::kFree) &&
        !(settings.fence.max - settings.fence.min).allFinite()) {
      return absl::InvalidArgumentError(
          "flying through unseen space needs a --fence on all sides, or the vehicle may go under "
          "the ground or round the edge of the map");
    }
    std::vector<Vec3> obstacles;
    if (!map_.empty()) {
      ASSIGN_OR_FAIL(const files::MapFile map, files::ReadMap(map_));
      ASSIGN_OR_FAIL(obstacles, files::ObstaclePoints(map, settings.radius_m));
    }
    ASSIGN_OR_FAIL(const auto port, autopilot::Port::Open(address_));
    ASSIGN_OR_FAIL(const auto link, Link::Connect(link_, settings));
    if (!map_.empty())
      RETURN_IF_FAILED(link->AddPriorMap(std::exchange(obstacles, {}), map_complete_));
    if (goal_) route_.push_back(*goal_);
    if (goal_) RETURN_IF_FAILED(link->SetRoute(route_));

    // Losing the terminal, as when SSH drops, must not cut the setpoints off in flight.
    std::signal(SIGPIPE, SIG_IGN);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
      if (std::signal(signal, RequestLeave) == SIG_IGN) std::signal(signal, SIG_IGN);
    }
    while (!port->Read().empty()) continue;  // What came meanwhile is old.
    bridge_.frames = autopilot::Frames(origin_, east_yaw_deg_ * std::numbers::pi / 180);
    autopilot::Bridge bridge(bridge_, *port, *link);
    autopilot::Supervisor supervisor(bridge, *link, settings, bridge_.frames, std::cout);
    while (leave_requested_ns == 0) supervisor.Poll();
    supervisor.BrakeToLeave();
    return Exit::kSuccess;
  }

  absl::Status CheckFlags() const {
    InputCheck check;
    check.Range("--system-id", bridge_.system_id, 0, 255);
    check.Range("--rate", bridge_.rate_hz, 10, 250);
    check.Range("--connect-timeout", link_.connect_timeout_s, 0.1, 86400);
    check.Range("--east-yaw-deg", east_yaw_deg_, -360, 360);
    check.Vector("--origin", origin_);
    if (map_complete_ && map_.empty()) check.Fail("--map-complete needs --map");
    if (!route_.empty() && !goal_) check.Fail("--via needs --goal");
    return check.status();
  }

  std::string address_ = "udpin://127.0.0.1:14540";
  autopilot::BridgeOptions bridge_;
  LinkOptions link_ = {.keep_restrictions = true};
  SettingsFlags settings_;
  std::optional<Vec3> goal_;
  std::vector<Vec3> route_;
  std::filesystem::path map_;
  bool map_complete_ = false;
  Vec3 origin_ = Vec3::Zero();
  double east_yaw_deg_ = 0;
};

const Registration<Onboard> kOnboard({
    .name = "onboard",
    .summary = "Joins a PX4 or ArduPilot autopilot to a server, over MAVLink",
    .example = "spanwise onboard --autopilot=serial:///dev/ttyAMA0:921600 --settings=vehicle.toml",
    .details = "It never arms and never changes the mode. Take off, then switch to offboard (PX4) "
               "or guided\n"
               "(ArduPilot) to hand over control, and to any other mode to take it back. The world "
               "is east,\n"
               "north and up from the autopilot's origin, unless --origin and --east-yaw-deg place "
               "it in a map.\n"
               "It lowers the limits and the fence to the autopilot's own. Unless a radius is "
               "given, it is the\n"
               "default plus --max-tracking-error.",
});

}  // namespace
}  // namespace spanwise::cli
