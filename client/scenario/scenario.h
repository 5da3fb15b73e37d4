// A world, a vehicle, timed events and expectations. docs/scenarios.md describes the file.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/flight/flight.h"

namespace spanwise::scenario {

inline constexpr int kFileVersion = 1;

// What must hold at one instant. An empty list or an unset value asks for nothing.
struct Expectation {
  std::vector<std::string> phase;     // One of these.
  std::vector<std::string> cause;     // One of these.
  std::vector<std::string> reported;  // Phases and causes that have all come up by now,
  std::vector<std::string> never;     // and those that have not.
  std::optional<bool> at_rest;
  std::optional<Vec3> near;
  std::optional<Vec3> nearest_reachable;
  double within_m = 0.3;  // For both of those.
  // A part of the message of each request refused so far, in order.
  std::optional<std::vector<std::string>> refusals;
  std::map<std::string, double> at_most;  // By the figure's name.
  std::map<std::string, double> at_least;
  std::map<std::string, std::vector<std::string>> health;  // By the sensor's name: one of these.
};

struct Obstacle {
  std::string name;
  sim::Solid solid;
  // If set, the solid is put this far along the vehicle's way, with its near face towards it.
  std::optional<double> ahead_m;
  bool only_in_view = false;  // It stays away unless a working sensor faces its centre.
  bool glass = false;         // No sensor sees it, but a prior map has it.
};

enum class Action {
  kCheck,
  kRoute,
  kCancel,
  kStop,
  kResume,
  kKeepOut,
  kObstacle,
  kRemove,
  kStrayPoint,
  kBadScan,
  kNoScans,
  kNoState,
  kGust,
  kStopFollowing,
  kPilot,
  kEstimateJump,
  kClockReset,
  kDelay,
  kStall,
  kCut,
  kKillServer,
  kClaimId,
  kStalledWatcher,
  kCover,
  kLateScans,
  kDust,
};

enum class ScanFault { kZeroQuaternion, kNanPosition, kWildPoints };

// Each action reads only the fields that its keys in the file set.
struct TimedEvent {
  Action action = Action::kCheck;
  std::string label;  // Its name and place in the file.
  double at_s = 0;
  std::optional<double> for_s;  // It is then undone.
  Expectation check;
  std::vector<Vec3> route;
  std::optional<double> every_s;  // The route is sent again this often,
  double jitter_m = 0;            // with its goal moved by up to this much on each axis.
  Obstacle obstacle;
  Box box;
  Vec3 vector = Vec3::Zero();
  double seconds = 0;
  bool uplink = true;
  bool downlink = true;
  bool announced = false;
  ScanFault scan_fault = ScanFault::kZeroQuaternion;
  std::string sensor;  // Empty for all of them.
  sim::Cover cover = sim::Cover::kTooNear;
  double share = 0;
};

enum class Prior { kNone, kPartial, kComplete };

struct Scenario {
  std::string description;
  double time_limit_s = 120;
  std::optional<double> duration_s;  // If unset, it ends once nothing more will happen.

  std::vector<sim::Solid> solids;
  std::shared_ptr<const sim::Cloud> cloud;
  std::vector<Obstacle> obstacles;
  Prior prior = Prior::kNone;

  sim::FlightOptions flight;
  double body_m = 0;
  std::vector<Vec3> route;

  std::vector<TimedEvent> events;
  double paths_end_s = 0;  // When the last mover that it waits for comes to rest.
  Expectation expect;
};

// An error names the file, the line and the cause.
absl::StatusOr<Scenario> ReadScenario(const std::filesystem::path& path);

// The same for text in memory. A map's path is relative to `folder`.
absl::StatusOr<Scenario> ParseScenario(std::string_view text,
                                       const std::filesystem::path& folder = {});

}  // namespace spanwise::scenario
