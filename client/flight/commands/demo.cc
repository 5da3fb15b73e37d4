#include <unistd.h>

#include <iostream>

#include "absl/strings/str_format.h"
#include "client/cli/command.h"
#include "client/cli/settings_flags.h"
#include "client/flight/commands/scene_flags.h"
#include "client/flight/commands/sensor_flags.h"
#include "client/flight/commands/server_flags.h"
#include "client/flight/commands/vehicle_flags.h"
#include "client/flight/mission.h"
#include "client/station/monitor.h"
#include "client/station/report.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "sim/audit.h"

namespace spanwise::cli {
namespace {

constexpr double kBriskWalkMS = 2;

class DemoCommand : public Command {
  void Declare(Flags& flags) override {
    flags.AddChoice("--world", sim::SceneKinds(), "What to cross", scene_.kind);
    DeclareSceneFlags(flags, scene_);
    vehicle_.Declare(flags);
    sensors_.Declare(flags);
    flags.AddSwitch("--real-time", "Fly no faster than the wall clock", real_time_);
    flags.AddSwitch("--stay", "Then fly to goals that an operator sets, until interrupted", stay_);
    flags.AddSwitch("--monitor", "Serve the web page, and stay; the default at a terminal",
                    monitor_);
    settings_.Declare(flags);
    server_.Declare(flags);
  }

  absl::StatusOr<Exit> Run() override {
    stay_ = stay_ || monitor_;
    if (scene_.kind == "forest" && !scene_.size_m) scene_.size_m = Vec3(32, 16, 4);
    ASSIGN_OR_FAIL(const sim::Scene scene, sim::GenerateScene(scene_));
    const sim::World world(scene.solids);
    sim::FlightOptions options{.vehicle_id = server_.vehicle_id(),
                               .sensor = {.range_m = 6},
                               .movers = scene.movers,
                               .start = {scene.start, scene_.yaw_rad},
                               .real_time = real_time_ || stay_};
    RETURN_IF_FAILED(sensors_.Resolve(/*range_m=*/std::nullopt, options));
    ASSIGN_OR_FAIL(options.vehicle, vehicle_.Resolve());
    ASSIGN_OR_FAIL(options.settings,
                   settings_.Resolve({.fence = scene.fence, .mover_speed_m_s = kBriskWalkMS}));
    ASSIGN_OR_FAIL(options.server, server_.Start());
    ASSIGN_OR_FAIL(const auto flight, sim::Flight::Connect(options, world));

    std::unique_ptr<station::Monitor> page;
    if (monitor_) {
      ASSIGN_OR_FAIL(page, station::Monitor::ServeBeside(options.server));
      std::cout << "Watch it, and click a new goal, at " << page->url() << "\n";
    }
    std::cout << absl::StrFormat(
        "Flying from %s to %s through an unseen %s, planned live by the server at %s.\n\n",
        Describe(scene.start), Describe(scene.goal), scene_.kind, options.server.address);
    const bool crossed = Cross(*flight, scene.goal);
    if (stay_) {
      std::cout << absl::StrFormat("\nVehicle %s now takes goals at %s (Ctrl-C ends the flight).",
                                   options.vehicle_id, page ? page->url() : options.server.address)
                << std::endl;
      sim::FlyOnCall(*flight, [] { return true; });
    }
    return crossed ? Exit::kSuccess : Exit::kFailure;
  }

  // Flies to the goal, printing a line each second. True if it arrives safely.
  bool Cross(sim::Flight& flight, const Vec3& goal) const {
    const Settings& settings = flight.options().settings;
    const sim::Vehicle& vehicle = flight.vehicle();
    sim::Audit audit(settings, sim::DefaultBodyM(settings, flight.options().vehicle.model));
    std::cout << "   time      to go      speed   clearance   replans\n";
    const auto watch = [&] {
      flight.AddTo(audit, flight.world());
      if (flight.time_ns() % ToNanos(1) != 0) return;
      const Vec3& position = vehicle.pose().position;
      const std::vector<Vec3>& route = flight.status().route;  // An operator may change it.
      const Vec3& end = route.empty() ? goal : route.back();
      std::cout << absl::StrFormat("%5.0f s %8.1f m %6.1f m/s %9.2f m %9d",
                                   ToSeconds(flight.time_ns()), (end - position).norm(),
                                   vehicle.velocity().norm(), flight.world().Clearance(position),
                                   flight.cycles().count)
                << std::endl;
    };
    const double limit_s =
        stay_ ? kInfinity : sim::GenerousTimeLimitS(settings, vehicle.pose().position, goal);
    const sim::Outcome outcome = sim::FlyTo(flight, goal, limit_s, watch);
    std::cout << "\n";
    for (const std::string& violation : audit.violations()) {
      std::cout << "UNSAFE: " << violation << "\n";
    }
    const sim::Encounters& encounters = audit.encounters();
    for (const sim::Contact& contact : encounters.contacts()) {
      if (contact.kind == sim::Contact::Kind::kFlownInto) continue;
      std::cout << "Contact: " << contact.Text() << "\n";
    }
    if (!flight.options().movers.empty()) {
      std::cout << absl::StrFormat("The nearest of %d people came within %.2f m.\n",
                                   flight.options().movers.size(), encounters.least_clearance_m());
    }
    if (outcome.status != "reached") {
      std::cout << "Did not arrive: " << outcome.status << ": " << outcome.reason << "\n";
      return false;
    }
    if (!outcome.reason.empty()) std::cout << "On the way: " << outcome.reason << "\n";
    std::cout << absl::StrFormat(
        "Arrived: %.1f m in %.1f s, never nearer than %.2f m to an obstacle.\n"
        "%d replans took %.1f ms on average, and %.1f ms at most.\n",
        sim::PathLengthM(outcome.rows), ToSeconds(flight.time_ns()), audit.least_clearance_m(),
        flight.cycles().count, flight.cycles().mean_ms(), flight.cycles().longest_ms);
    return audit.violations().empty();
  }

  sim::SceneOptions scene_;
  VehicleFlags vehicle_;
  SettingsFlags settings_;
  ServerFlags server_;
  SensorFlags sensors_{"mid360:pitch_deg=20"};
  bool real_time_ = false;
  bool stay_ = false;
  bool monitor_ =
      isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) && station::CheckPageIsBuiltIn().ok();
};

const Registration<DemoCommand> kDemo(
    {.name = "demo",
     .summary = "Flies a simulated quadrotor through a forest that it has never seen",
     .example = "spanwise demo\nspanwise demo --world=maze --sensor=d435 --seed=4\n"
                "spanwise demo --world=crowd"});

}  // namespace
}  // namespace spanwise::cli
