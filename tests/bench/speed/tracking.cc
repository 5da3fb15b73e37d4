// What tracking adds to the cost of a scan, and how near its tracks are to the simulator's truth.
#include <map>

#include "absl/strings/str_cat.h"
#include "core/map/map.h"
#include "core/status_macros.h"
#include "sim/worlds/generate.h"
#include "tests/bench/common/carried_sensor.h"
#include "tests/bench/speed/rows.h"

namespace spanwise::bench {
namespace {

constexpr int kScans = 100;
constexpr double kScanPeriodS = 0.1;
// Movers are scored within this range. One is due once it has been shown in so many scans in a row,
// and while it goes this fast.
constexpr double kScoredM = 6;
constexpr int kDueScans = 4;
constexpr double kDueMS = 0.4;
// A track is of a mover if their axes are this near.
constexpr double kSameM = 0.6;

struct Score {
  double tracking_ms = 0, still_ms = 0;
  Samples position_m, velocity_m_s;
  int beyond_doubt = 0;
  int due = 0, missed = 0;
  int false_tracks = 0;  // Summed over the scans.
};

// Across the scene on a body that rocks and turns. It heeds nothing, so that the planner has no
// part in the figures.
sim::Placement BodyAt(const sim::Scene& scene, double time_s) {
  const Vec3 way = (scene.goal - scene.start).normalized();
  return {scene.start + 2 * time_s * way,
          Eigen::AngleAxisd(std::atan2(way.y(), way.x()) + 0.2 * std::sin(time_s), Vec3::UnitZ()) *
              Eigen::AngleAxisd(0.2 * std::sin(2 * time_s), Vec3::UnitY()) *
              Eigen::AngleAxisd(0.2 * std::sin(3 * time_s), Vec3::UnitX())};
}

double ApartM(const Mover& track, const sim::MoverState& truth, TimeNs stamp_ns) {
  return (track.At(stamp_ns) - truth.solid.centre).head<2>().norm();
}

void ScoreTracks(const Map& map, std::span<const sim::MoverState> truth, const Scan& scan,
                 Score& score) {
  for (const Mover& track : map.movers()) {
    if (track.stamp_ns != scan.stamp_ns) continue;
    const auto apart_m = [&](const sim::MoverState& one) {
      return ApartM(track, one, scan.stamp_ns);
    };
    const auto nearest = std::ranges::min_element(truth, {}, apart_m);
    if (nearest == truth.end() || apart_m(*nearest) > kSameM) {
      ++score.false_tracks;
    } else if ((track.position - scan.position).norm() < kScoredM) {
      const double error_m_s = (track.velocity - nearest->velocity).norm();
      score.position_m.Add(apart_m(*nearest));
      score.velocity_m_s.Add(error_m_s);
      score.beyond_doubt += error_m_s > track.velocity_doubt_m_s;
    }
  }
}

absl::StatusOr<Score> Cross(sim::Scene scene, const sim::MountedSensorOptions& options) {
  std::erase_if(scene.solids, [&](const sim::Solid& solid) {
    for (int i = 0; i < kScans; ++i) {
      if (sim::SignedDistance(solid, BodyAt(scene, i * kScanPeriodS).position) < 0.5) return true;
    }
    return false;
  });
  const sim::World world(scene.solids);
  ASSIGN_OR_FAIL(sim::MountedSensor sensor, sim::MountedSensor::Make(options));
  Map tracking({.mover_speed_m_s = 2.5});
  Map still{Settings()};
  Score score;
  std::map<const sim::TrueMover*, int> shown_scans;
  for (int i = 0; i < kScans; ++i) {
    sim::Placement body = BodyAt(scene, i * kScanPeriodS);
    const std::vector<sim::MoverState> truth = sim::MoversAt(scene.movers, i * kScanPeriodS);
    const TimeNs stamp_ns = ToNanos(i * kScanPeriodS);
    std::optional<sim::SensorFrame> frame = sensor.Capture(
        {world, truth}, [&](double /*after_s*/) { return body; }, stamp_ns);
    if (!frame) continue;
    Scan& scan = frame->scan;
    scan.position = frame->placement.position;
    scan.orientation = frame->placement.orientation;
    // They take turns to go first, and to find the points in the cache.
    for (const bool tracks : {i % 2 == 0, i % 2 != 0}) {
      absl::Status status;
      (tracks ? score.tracking_ms : score.still_ms) += CpuMs([&] {
        status = (tracks ? tracking : still)
                     .AddScan(scan, {stamp_ns, {body.position, body.orientation}});
      });
      RETURN_IF_FAILED(status);
    }
    ScoreTracks(tracking, truth, scan, score);
    for (const sim::MoverState& one : truth) {
      int& shown = shown_scans[one.mover];
      shown = sensor.Shows({world, truth}, one, body) ? shown + 1 : 0;
      if (shown < kDueScans || one.velocity.norm() < kDueMS ||
          (one.solid.centre - body.position).norm() > kScoredM)
        continue;
      ++score.due;
      score.missed += std::ranges::none_of(tracking.movers(), [&](const Mover& track) {
        return ApartM(track, one, stamp_ns) < kSameM;
      });
    }
  }
  return score;
}

void AddCost(const std::string& name, const Score& score, SpeedRun& run) {
  run.Add(
      {name + ": scan with tracking / without", score.tracking_ms / score.still_ms,
       Finding::Goal::kAtMost, 1.5,
       absl::StrCat(Figure(score.tracking_ms / kScans), " / ", Figure(score.still_ms / kScans),
                    " ms; ", score.false_tracks, " false tracks in all of ", kScans, " scans")});
}

void AddErrors(const std::string& name, const Score& score, SpeedRun& run) {
  const auto add = [&](const char* what, double value, const std::string& basis) {
    run.Add({absl::StrCat(name, ": ", what), value, Finding::Goal::kNone, 0, basis});
  };
  add("median error of position, m", score.position_m.Median(),
      absl::StrCat("p90 ", Figure(score.position_m.Quantile(0.9)), " of ",
                   score.position_m.count()));
  add("median error of velocity, m/s", score.velocity_m_s.Median(),
      absl::StrCat("p90 ", Figure(score.velocity_m_s.Quantile(0.9)), "; ", score.beyond_doubt,
                   " beyond the doubt"));
  add("share missed", 1.0 * score.missed / score.due,
      absl::StrCat(score.missed, " of ", score.due));
  add("false tracks for each scan", 1.0 * score.false_tracks / kScans,
      absl::StrCat(score.false_tracks, " in all"));
}

}  // namespace

absl::Status MeasureTracking(SpeedRun& run) {
  ASSIGN_OR_FAIL(const sim::Scene crowd, sim::GenerateScene({.kind = "crowd"}));
  ASSIGN_OR_FAIL(const sim::Scene forest, sim::GenerateScene({.kind = "forest"}));
  const std::pair<std::string, sim::MountedSensorOptions> sensors[] = {
      {"Mid-360", Mid360()},
      {"VLP-16", {.preset = "vlp16"}},
      {"D435", {.preset = "d435"}},
      {"848 × 480 D435", {.preset = "d435", .columns = 848, .rows = 480}}};
  for (const auto& [name, sensor] : sensors) {
    ASSIGN_OR_FAIL(const Score among_people, Cross(crowd, sensor));
    AddCost(name + " in a crowd", among_people, run);
    AddErrors(name + " in a crowd", among_people, run);
    ASSIGN_OR_FAIL(const Score among_trees, Cross(forest, sensor));
    AddCost(name + " in a still forest", among_trees, run);
  }
  return absl::OkStatus();
}

}  // namespace spanwise::bench
