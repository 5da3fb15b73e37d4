// The numbers about a flight that a scenario can put bounds on.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "client/flight/flight.h"

namespace spanwise::scenario {

// docs/scenarios.md defines each.
struct Figures {
  double time_s = 0;
  double path_m = 0;
  double clearance_m = 0;
  double top_speed_m_s = 0;
  double tracking_error_m = 0;
  double stops = 0;
  double jumps = 0;
  double waypoint_miss_m = 0;
  double side_changes = 0;
  double unseen_m = 0;
  double heading_error_rad = 0;
  double hover_turn_rad = 0;
  double reconnections = 0;
  double refused_updates = 0;
  double refused_messages = 0;
  double mover_clearance_m = kInfinity;
  double flown_into = 0;
  double flown_into_unseen = 0;
  double run_into = 0;
  double passes_over = 0;
  double passes_ahead = 0;
  double gave_way = 0;
  double strayed_m = 0;

  std::map<std::string, double> ByName() const;
};

// Works the figures out as the flight goes.
class Tally {
 public:
  // Waypoints and sides are measured against the latest route.
  void SetRoute(const Vec3& from, const std::vector<Vec3>& route);
  void AddScan(const Scan& scan, const sim::Placement& sensor);
  void AddTick(const sim::Flight& flight, const sim::Audit& audit);

  const Figures& figures() const { return figures_; }

 private:
  void AddMotion(const sim::Flight& flight, const Setpoint& setpoint);
  void AddRouteProgress(const Vec3& position);
  void AddEncounters(const sim::Encounters& encounters);
  void AddGivingWay(Phase phase, const Vec3& position);
  bool WasInView(const Vec3& point) const;

  Figures figures_;
  std::vector<Scan> views_;  // Without their points.
  std::optional<Setpoint> last_;
  Vec3 from_ = Vec3::Zero();
  std::vector<Vec3> route_;
  std::vector<double> misses_m_;
  std::optional<Vec3> left_from_;  // While it gives way.
  double side_ = 0;
  bool has_moved_ = false;
  bool moving_ = false;
  double level_path_m_ = 0;
};

}  // namespace spanwise::scenario
