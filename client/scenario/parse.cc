#include <algorithm>

#include "client/flight/map_points.h"
#include "client/scenario/expect.h"
#include "client/scenario/keys.h"
#include "client/scenario/parse_movers.h"
#include "client/scenario/parse_sensors.h"
#include "client/scenario/scenario.h"
#include "core/status_macros.h"
#include "formats/text/disk.h"
#include "sim/worlds/generate.h"

namespace spanwise::scenario {
namespace {

constexpr double kLongestS = 86'400;
constexpr double kLargestObstacleM = 1000;

// In the order of Action.
const std::vector<std::string>& ActionNames() {
  static const std::vector<std::string> names = {"check",
                                                 "route",
                                                 "cancel",
                                                 "stop",
                                                 "resume",
                                                 "keep_out",
                                                 "obstacle",
                                                 "remove",
                                                 "stray_point",
                                                 "bad_scan",
                                                 "no_scans",
                                                 "no_state",
                                                 "gust",
                                                 "stop_following",
                                                 "pilot",
                                                 "estimate_jump",
                                                 "clock_reset",
                                                 "delay",
                                                 "stall",
                                                 "cut",
                                                 "kill_server",
                                                 "claim_id",
                                                 "stalled_watcher",
                                                 "cover",
                                                 "late_scans",
                                                 "dust"};
  return names;
}

void ReadExpectation(Keys& keys, const sim::FlightOptions& flight, Expectation& expect) {
  keys.GetWords("phase", PhaseNames(), expect.phase);
  keys.GetWords("cause", CauseNames(), expect.cause);
  std::vector<std::string> both = PhaseNames();
  for (const std::string& cause : CauseNames()) both.push_back(cause);
  keys.GetWords("reported", both, expect.reported);
  keys.GetWords("never", both, expect.never);
  if (const std::optional<int> choice = keys.GetChoice("at_rest", {"true", "false", "any"})) {
    expect.at_rest = *choice == 2 ? std::nullopt : std::optional(*choice == 0);
  }
  keys.Get("near", expect.near);
  keys.Get("nearest_reachable", expect.nearest_reachable);
  keys.Get("within_m", expect.within_m, 0, kMaxCoordinateM);
  if (std::vector<std::string> parts; keys.GetWords("refusals", {}, parts)) expect.refusals = parts;
  const auto read_bounds = [&](const std::string& key, std::map<std::string, double>& bounds) {
    keys.ForTable(key, [&](Keys& figures) {
      for (const auto& [name, unused] : Figures().ByName()) {
        if (double bound = 0; figures.Get(name, bound)) bounds[name] = bound;
      }
    });
  };
  read_bounds("at_most", expect.at_most);
  read_bounds("at_least", expect.at_least);
  ReadHealth(keys, flight, expect);
}

bool ReadBox(Keys& keys, Box& box) {
  if (!keys.Get("box", box)) return false;
  const Eigen::Array3d size_m = box.max - box.min;
  if (!(size_m >= 0 && size_m <= kLargestObstacleM).all() ||
      box.max.cwiseAbs().maxCoeff() > kMaxCoordinateM) {
    keys.Note("box", files::Invalid("it must go from its lowest corner to its highest, and be at "
                                    "most ",
                                    kLargestObstacleM, " m a side"));
  }
  return true;
}

Obstacle ReadObstacle(Keys& keys, bool in_flight) {
  Obstacle obstacle{.name = keys.place()};
  keys.Get("name", obstacle.name);
  keys.Get("glass", obstacle.glass);
  if (Box box; ReadBox(keys, box)) {
    double angle_deg = 0;
    keys.Get("angle_deg", angle_deg);
    obstacle.solid =
        sim::MakeBox((box.min + box.max) / 2, box.max - box.min, sim::Radians(angle_deg));
  } else if (Vec3 from = Vec3::Zero(); keys.GetVector("from", from)) {
    Vec3 to = from;
    double radius_m = 0;
    keys.Require("to", keys.GetVector("to", to));
    keys.Require("radius_m", keys.Get("radius_m", radius_m, 1e-4, 100));
    if (from == to || (to - from).norm() > kLargestObstacleM) {
      keys.Note("to",
                files::Invalid("it must differ from `from`, by at most ", kLargestObstacleM, " m"));
    }
    obstacle.solid = sim::MakeCylinder(from, to, radius_m);
  } else if (in_flight && keys.Get("ahead_m", obstacle.ahead_m, 0, kLargestObstacleM)) {
    Vec3 size_m = Vec3::Zero();
    keys.Require("size_m", keys.GetVector("size_m", size_m, 0, kLargestObstacleM));
    obstacle.solid = sim::MakeBox(Vec3::Zero(), size_m);
  } else {
    keys.Require(in_flight ? "box, from or ahead_m" : "box or from", false);
  }
  return obstacle;
}

void ReadDirection(Keys& keys, TimedEvent& event) {
  const int direction = keys.GetChoice("direction", {"both", "up", "down"}).value_or(0);
  event.uplink = direction != 2;
  event.downlink = direction != 1;
}

// Reads the keys of the event's own action. Returns whether the action lasts, and can be undone.
bool ReadAction(Keys& keys, const sim::FlightOptions& flight, TimedEvent& event) {
  switch (event.action) {
    case Action::kCheck:
      ReadExpectation(keys, flight, event.check);
      return false;
    case Action::kRoute:
      keys.Require("route", keys.GetPoints("route", event.route));
      keys.Get("every_s", event.every_s, 0.01, kLongestS);
      if (keys.Get("jitter_m", event.jitter_m, 0, 10) && !event.every_s) {
        keys.Note("jitter_m", files::Invalid("it is for a route that is sent again: set every_s"));
      }
      return event.every_s.has_value();
    case Action::kKeepOut:
      keys.Require("name", keys.Get("name", event.obstacle.name));
      keys.Require("box", ReadBox(keys, event.box));
      return true;
    case Action::kObstacle:
      event.obstacle = ReadObstacle(keys, /*in_flight=*/true);
      if (keys.Get("only_in_view", event.obstacle.only_in_view)) {
        RequireRig(keys, "only_in_view", flight);
      }
      return true;
    case Action::kRemove:
      keys.Require("name", keys.Get("name", event.obstacle.name));
      return false;
    case Action::kStrayPoint:
      keys.Require("point", keys.GetVector("point", event.vector));
      return false;
    case Action::kBadScan:
      event.scan_fault = static_cast<ScanFault>(
          keys.GetChoice("fault", {"zero_quaternion", "nan_position", "wild_points"}).value_or(0));
      return false;
    case Action::kGust:
      keys.Require("acceleration_m_s2", keys.GetVector("acceleration_m_s2", event.vector, -50, 50));
      return true;
    case Action::kEstimateJump:
      keys.Require("shift_m", keys.GetVector("shift_m", event.vector, -1000, 1000));
      keys.Get("announced", event.announced);
      return false;
    case Action::kClockReset:
      keys.Get("to_s", event.seconds, 0, 1e9);
      return false;
    case Action::kDelay:
      keys.Require("delay_s", keys.Get("delay_s", event.seconds, 0, 60));
      ReadDirection(keys, event);
      return true;
    case Action::kStall:
      ReadDirection(keys, event);
      return true;
    case Action::kNoScans:
    case Action::kCover:
    case Action::kLateScans:
    case Action::kDust:
      ReadSensorEvent(keys, flight, event);
      return true;
    case Action::kCancel:
    case Action::kResume:
    case Action::kClaimId:
      return false;
    case Action::kStop:
    case Action::kNoState:
    case Action::kStopFollowing:
    case Action::kPilot:
    case Action::kCut:
    case Action::kKillServer:
    case Action::kStalledWatcher:
      return true;
  }
  return false;
}

void ReadEvent(Keys& keys, Scenario& scenario) {
  const std::optional<int> action = keys.GetChoice("do", ActionNames());
  keys.Require("do", action.has_value());
  if (!action) return;
  TimedEvent event{.action = static_cast<Action>(*action),
                   .label = ActionNames()[*action] + " (" + keys.place() + ")"};
  const double end_s = scenario.duration_s.value_or(scenario.time_limit_s);
  keys.Require("at_s", keys.Get("at_s", event.at_s, 0, end_s));
  if (ReadAction(keys, scenario.flight, event)) {
    keys.Get("for_s", event.for_s, 0.01, end_s - event.at_s);
  }
  const auto is_named = [&](const Obstacle& other) { return other.name == event.obstacle.name; };
  if (event.action == Action::kRemove &&
      std::none_of(scenario.obstacles.begin(), scenario.obstacles.end(), is_named) &&
      std::none_of(scenario.events.begin(), scenario.events.end(), [&](const TimedEvent& other) {
        return other.action == Action::kObstacle && is_named(other.obstacle);
      })) {
    keys.Note("name",
              files::Invalid("no obstacle above is called ", files::Quote(event.obstacle.name)));
  }
  scenario.events.push_back(std::move(event));
}

// A generated world also gives the start, the goal and the fence, where the file does not.
void ReadGeneratedWorld(Keys& keys, Scenario& scenario) {
  sim::SceneOptions options;
  options.kind = sim::SceneKinds()[keys.GetChoice("kind", sim::SceneKinds()).value_or(0)];
  keys.Get("seed", options.seed);
  keys.Get("size_m", options.size_m);
  keys.Get("density", options.density);
  keys.Get("gap_m", options.gap_m);
  if (double angle_deg = 0; keys.Get("angle_deg", angle_deg, -360, 360)) {
    options.yaw_rad = sim::Radians(angle_deg);
  }
  std::optional<double> spacing_m;
  keys.Get("as_points_m", spacing_m, 0.02, 1);
  if (!keys.ok()) return;
  absl::StatusOr<sim::Scene> scene = sim::GenerateScene(options);
  if (!scene.ok()) return keys.Note("", scene.status());
  scenario.flight.start = {scene->start, options.yaw_rad};
  scenario.route = {scene->goal};
  scenario.flight.movers = std::move(scene->movers);
  Box& fence = scenario.flight.settings.fence;
  if (fence.min == Box().min && fence.max == Box().max) fence = scene->fence;
  if (spacing_m) {
    scenario.cloud = std::make_shared<sim::Cloud>(sim::World(scene->solids).Sample(*spacing_m));
  } else {
    scenario.solids = std::move(scene->solids);
  }
}

// Returns whether the world comes with a start.
bool ReadWorld(Keys& keys, const std::filesystem::path& folder, Scenario& scenario) {
  scenario.prior =
      static_cast<Prior>(keys.GetChoice("prior", {"none", "partial", "complete"}).value_or(0));
  std::filesystem::path path;
  if (!keys.Get("map", path)) {
    ReadGeneratedWorld(keys, scenario);
    return true;
  }
  const auto map = sim::ReadMapPoints(folder / path, scenario.flight.settings.radius_m);
  keys.Note("map", map.status());
  if (map.ok()) scenario.cloud = std::make_shared<sim::Cloud>(map->points, map->voxel_m);
  return false;
}

// Refuses the keys that the chosen model would ignore.
void ReadModel(Keys& keys, sim::VehicleOptions& vehicle) {
  vehicle.model =
      static_cast<sim::VehicleModel>(keys.GetChoice("model", sim::VehicleModelNames()).value_or(0));
  const bool ideal = vehicle.model == sim::VehicleModel::kIdeal;
  if (keys.Get("lag_s", vehicle.lag_s, 0, 0.15) && !ideal) {
    keys.Note("lag_s", files::Invalid("it is for the ideal vehicle: a quadrotor has its own lags"));
  }
  const auto needs_air = [&](const std::string& key, bool given) {
    if (!given || !ideal) return;
    keys.Note(key, files::Invalid("the ideal vehicle does not feel the air. Set model to \"px4\" "
                                  "or \"ardupilot\""));
  };
  needs_air("drag_per_s", keys.Get("drag_per_s", vehicle.drag_per_s, 0, sim::kMaxDragPerS));
  needs_air("wind_m_s",
            keys.GetVector("wind_m_s", vehicle.wind_m_s, -sim::kMaxWindMS, sim::kMaxWindMS));
  needs_air("turbulence_m_s",
            keys.Get("turbulence_m_s", vehicle.turbulence_m_s, 0, sim::kMaxTurbulenceMS));
}

void ReadVehicle(Keys& keys, bool has_start, Scenario& scenario) {
  sim::FlightOptions& flight = scenario.flight;
  keys.Require("the vehicle's start", keys.GetVector("start", flight.start.position) || has_start);
  keys.GetVector("velocity_m_s", flight.start_velocity, -100, 100);
  if (double yaw_deg = 0; keys.Get("yaw_deg", yaw_deg, -360, 360)) {
    flight.start.yaw_rad = sim::Radians(yaw_deg);
  }
  keys.GetPoints("route", scenario.route);
  ReadModel(keys, flight.vehicle);
  scenario.body_m = sim::DefaultBodyM(flight.settings, flight.vehicle.model);
  keys.Get("body_m", scenario.body_m, 0.01, flight.settings.radius_m);
  keys.Get("estimate_noise_m", flight.vehicle.estimate_noise_m, 0, 1);
  keys.Get("seed", flight.vehicle.seed);
}

}  // namespace

absl::StatusOr<Scenario> ParseScenario(std::string_view text, const std::filesystem::path& folder) {
  ASSIGN_OR_FAIL(const toml::table table, files::ParseVersionedToml(text, kFileVersion));
  absl::Status status;
  Keys keys(table, status);
  Scenario scenario;
  keys.Get("description", scenario.description);
  keys.Get("time_limit_s", scenario.time_limit_s, 0.01, kLongestS);
  keys.Get("duration_s", scenario.duration_s, 0.01, kLongestS);
  if (const toml::table* settings = keys.GetTable("settings")) {
    ASSIGN_OR_FAIL(scenario.flight.settings, files::SettingsFromTable(*settings));
    RETURN_IF_FAILED(files::At(files::PlaceOf(*settings), Validate(scenario.flight.settings)));
  }
  bool has_start = false;
  keys.ForTable("world", [&](Keys& world) { has_start = ReadWorld(world, folder, scenario); });
  keys.ForEachTable("obstacle", [&](Keys& obstacle) {
    scenario.obstacles.push_back(ReadObstacle(obstacle, /*in_flight=*/false));
  });
  ReadMovers(keys, folder, scenario);
  keys.ForTable("vehicle", [&](Keys& vehicle) { ReadVehicle(vehicle, has_start, scenario); });
  ReadSensors(keys, scenario.flight);
  keys.ForEachTable("event", [&](Keys& event) { ReadEvent(event, scenario); });
  scenario.expect = {.phase = {"arrived"}, .at_rest = true, .refusals = std::vector<std::string>()};
  keys.ForTable("expect",
                [&](Keys& expect) { ReadExpectation(expect, scenario.flight, scenario.expect); });
  keys.RefuseUnknown();
  RETURN_IF_FAILED(status);
  return scenario;
}

absl::StatusOr<Scenario> ReadScenario(const std::filesystem::path& path) {
  return files::ParseFile(
      path, [&](std::string_view text) { return ParseScenario(text, path.parent_path()); });
}

}  // namespace spanwise::scenario
