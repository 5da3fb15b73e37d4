// The paper's tables I and II and its flight tests, flown in closed loop with a 4 m sensor.
#include <functional>

#include "absl/strings/str_cat.h"
#include "core/settings/paper_grid.h"
#include "core/status_macros.h"
#include "tests/bench/common/local_flight.h"
#include "tests/bench/paper/experiments.h"

namespace spanwise::bench {
namespace {

constexpr double kLegTimeoutS = 120;

struct Course {
  std::string name;  // Of the data files.
  sim::SceneOptions scene;
  Settings settings;
  int worlds = 3;
  bool round_trip = false;
};

// The times are of each cycle in which that stage ran.
struct FlightTally {
  int legs = 0;
  int arrivals = 0;
  int searches = 0;
  int solves = 0;
  Samples search_ms, tube_ms, solve_ms, elastic_ms, replan_ms;
  Samples time_s, length_m, peak_speed, peak_acc;
  double clearance_m = kInfinity;

  void Add(const StageTimes& times) {
    searches += times.searches;
    solves += times.solves;
    if (times.searches > 0) search_ms.Add(ToMs(times.search_ns));
    if (times.searches > 0) replan_ms.Add(ToMs(PlanningNs(times)));
    if (times.solves == 0) return;
    tube_ms.Add(ToMs(times.tube_ns));
    solve_ms.Add(ToMs(times.optimise_ns));
    elastic_ms.Add(ToMs(times.tube_ns + times.optimise_ns));
  }
};

// What the figure shows of the first world: the obstacles at the start's height, and the track.
void SaveSlice(const std::string& name, const sim::World& world, const sim::Scene& scene,
               Report& report) {
  Box slice = scene.fence;
  slice.min.z() = scene.start.z() - 0.05;
  slice.max.z() = scene.start.z() + 0.05;
  for (const Vec3& point : world.Sample(0.08, slice)) {
    report.Data(name + "_world", {absl::StrCat(point.x()), absl::StrCat(point.y())});
  }
}

absl::StatusOr<FlightTally> FlyCourse(Course course, Report& report) {
  const bool paper = course.settings.profile == Profile::kPaper;
  FlightTally tally;
  for (course.scene.seed = 1; static_cast<int>(course.scene.seed) <= course.worlds;
       ++course.scene.seed) {
    ASSIGN_OR_FAIL(const sim::Scene scene, sim::GenerateScene(course.scene));
    const sim::World world(scene.solids);
    const bool drawn = course.scene.seed == 1;
    if (drawn && paper) SaveSlice(course.name, world, scene, report);
    course.settings.fence = scene.fence;
    ASSIGN_OR_FAIL(LocalFlight flight, LocalFlight::Start(course.settings, world, {}, scene.start));
    for (int leg = 0; leg < (course.round_trip ? 2 : 1); ++leg) {
      RETURN_IF_FAILED(flight.replanner().SetRoute({leg == 0 ? scene.goal : scene.start}));
      const TimeNs deadline_ns = flight.state().stamp_ns + ToNanos(kLegTimeoutS);
      do {
        ASSIGN_OR_FAIL(const LocalFlight::Cycle cycle, flight.Advance());
        tally.Add(cycle.result.times);
        const VehicleState& state = flight.state();
        tally.clearance_m = std::min(tally.clearance_m, world.Clearance(state.position, 1));
        if (!drawn) continue;
        report.Data(course.name + (paper ? "_paper" : "_default"),
                    {absl::StrCat(state.position.x()), absl::StrCat(state.position.y()),
                     absl::StrCat(ToSeconds(state.stamp_ns)), Figure(state.velocity.norm())});
      } while (!flight.arrived() && flight.state().stamp_ns < deadline_ns);
      ++tally.legs;
      tally.arrivals += flight.arrived();
    }
    const Motion& motion = flight.motion();
    tally.time_s.Add(motion.time_s);
    tally.length_m.Add(motion.length_m);
    tally.peak_speed.Add(motion.peak_speed_m_s);
    tally.peak_acc.Add(motion.peak_acc_m_s2);
    if (motion.axis_acc_m_s2 > course.settings.max_acc_m_s2 * (1 + 1e-6)) {
      report.Fail(absl::StrCat(course.name, " reaches ", motion.axis_acc_m_s2, " m/s² on an axis"));
    }
  }
  if (tally.clearance_m <= 0) report.Fail(course.name + " meets an obstacle");
  return tally;
}

std::string MeanMaxDeviation(const Samples& samples) {
  return Figure(samples.Mean()) + " / " + Figure(samples.Max()) + " / " +
         Figure(samples.Deviation());
}

struct Line {
  std::string what;
  std::function<std::string(const FlightTally&)> read;
};

Line Spread(const std::string& what, Samples FlightTally::*samples) {
  return {what + ", ms: mean / max / deviation",
          [=](const FlightTally& tally) { return MeanMaxDeviation(tally.*samples); }};
}

Line Mean(const std::string& what, Samples FlightTally::*samples) {
  return {what, [=](const FlightTally& tally) { return Figure((tally.*samples).Mean()); }};
}

Line Peak(const std::string& what, Samples FlightTally::*samples) {
  return {what, [=](const FlightTally& tally) { return Figure((tally.*samples).Max()); }};
}

Line Count(const std::string& what, int FlightTally::*count) {
  return {what, [=](const FlightTally& tally) { return absl::StrCat(tally.*count); }};
}

Line MeanSpeed() {
  return {"Mean speed, m/s", [](const FlightTally& tally) {
            return Figure(tally.length_m.Sum() / tally.time_s.Sum());
          }};
}

// Flies the course on both profiles. `printed` has the paper's figure for each line.
absl::Status Compare(const std::string& title, Course course, std::vector<Line> lines,
                     Cells printed, Report& report) {
  ASSIGN_OR_FAIL(const FlightTally paper, FlyCourse(course, report));
  course.settings = OnDefaultProfile(course.settings);
  ASSIGN_OR_FAIL(const FlightTally ours, FlyCourse(course, report));
  lines.push_back({"Arrivals", [](const FlightTally& tally) {
                     return absl::StrCat(tally.arrivals, " of ", tally.legs);
                   }});
  lines.push_back({"Least true clearance, m",
                   [](const FlightTally& tally) { return Figure(tally.clearance_m); }});
  printed.resize(lines.size());
  std::vector<Cells> rows = {{"", "Paper", "Paper profile", "Default profile"}};
  for (size_t i = 0; i < lines.size(); ++i) {
    rows.push_back({lines[i].what, printed[i], lines[i].read(paper), lines[i].read(ours)});
  }
  report.Table(title, rows);
  return absl::OkStatus();
}

}  // namespace

absl::Status TimeStagesInFlight(Report& report) {
  const std::vector<Line> lines = {Count("Searches", &FlightTally::searches),
                                   Spread("Search", &FlightTally::search_ms),
                                   Count("Optimisations", &FlightTally::solves),
                                   Spread("Tube", &FlightTally::tube_ms),
                                   Spread("QCQP", &FlightTally::solve_ms),
                                   Spread("Tube and QCQP", &FlightTally::elastic_ms)};
  Course course = {
      "pillars", {.kind = "pillars", .density = 0.25}, PaperSimulationPreset(), 4, true};
  RETURN_IF_FAILED(
      Compare("Table I: pillars", course, lines,
              {"76", "17 / 49 / 10", "993", "2 / 9 / 1", "21 / 43 / 10", "23 / 44 / 10"}, report));
  course.name = "perlin";
  course.scene = {.kind = "perlin"};
  return Compare("Table I: Perlin noise", course, lines,
                 {"19", "14 / 26 / 6", "1044", "2 / 8 / 1", "28 / 58 / 10", "30 / 61 / 11"},
                 report);
}

absl::Status FlyWallsAndSteps(Report& report) {
  return Compare("Table II: walls and steps", {"steps", {.kind = "steps"}, PaperSimulationPreset()},
                 {MeanSpeed(), Peak("Peak acceleration, m/s²", &FlightTally::peak_acc),
                  Spread("Replanning", &FlightTally::replan_ms)},
                 {"1.17", "2.69", "35 / 64 / 12"}, report);
}

absl::Status FlyFlightTests(Report& report) {
  const std::vector<Line> lines = {Mean("Length, m", &FlightTally::length_m),
                                   Mean("Time, s", &FlightTally::time_s),
                                   MeanSpeed(),
                                   Peak("Peak speed, m/s", &FlightTally::peak_speed),
                                   Peak("Peak acceleration, m/s²", &FlightTally::peak_acc),
                                   Count("Searches", &FlightTally::searches),
                                   Mean("Search, ms", &FlightTally::search_ms),
                                   Count("Optimisations", &FlightTally::solves),
                                   Mean("Tube, ms", &FlightTally::tube_ms),
                                   Mean("QCQP, ms", &FlightTally::solve_ms)};
  // The paper's grid was 6 m wide and 1.1 m high. This world's fence is 1.2 m high.
  Course course = {"active", {.kind = "pillars", .size_m = Vec3(20, 6, 2)}, PaperFlightPreset(), 1};
  course.settings.mode = ReplanMode::kActive;
  RETURN_IF_FAILED(Compare("Flight test: active", course, lines,
                           {"18.6", "43.4", "0.45", "0.79", "0.58", "125", "10", "105", "1", "31"},
                           report));
  course.name = "passive";
  course.settings.mode = ReplanMode::kPassive;
  return Compare("Flight test: passive", course, lines,
                 {"19.6", "41.3", "0.49", "", "1.06", "35", "25", "", "1", "30"}, report);
}

}  // namespace spanwise::bench
