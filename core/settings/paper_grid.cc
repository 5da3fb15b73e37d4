#include "core/settings/paper_grid.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/settings/limits.h"

namespace spanwise {
namespace {

// A limit, and the peak of its derivative when the control points go from rest to one cell for each
// span, in units of cell / dt^order.
struct GridLimit {
  const char* name;
  const char* unit;
  int order;
  double peak;
  double value;
};

std::vector<GridLimit> GridLimits(const Settings& settings) {
  const Limits limits = Limits::Of(settings);
  return {{"max_vel", "m/s", 1, 1, limits.max_vel_m_s},
          {"max_acc", "m/s²", 2, 2.0 / 3, limits.max_acc_m_s2},
          {"max_jerk", "m/s³", 3, 1, limits.jerk().per_axis},
          {"max_snap", "m/s⁴", 4, 2, limits.snap().per_axis}};
}

// A derived grid leaves this much of each limit spare, so that the optimiser has an interior.
constexpr double kGridHeadroom = 1.05;

// Makes the inflation's inequalities strict.
constexpr double kInflationSpareM = 1e-3;

double LeastDtS(const Settings& settings, double cell_m) {
  double dt_s = 0;
  for (const GridLimit& limit : GridLimits(settings)) {
    dt_s = std::max(dt_s, std::pow(limit.peak * cell_m / limit.value, 1.0 / limit.order));
  }
  return dt_s;
}

double LargestCellM(const Settings& settings, double dt_s) {
  double cell_m = kInfinity;
  for (const GridLimit& limit : GridLimits(settings)) {
    cell_m = std::min(cell_m, limit.value * std::pow(dt_s, limit.order) / limit.peak);
  }
  return cell_m;
}

double RoundUpToMs(double time_s) { return std::ceil(time_s * 1e3) / 1e3; }

// What the two inequalities ask for, given the longest step on the grid.
double LeastLevelGapM(double cell_m) { return std::numbers::sqrt3 * cell_m / 2; }
double LeastTubeMarginM(double cell_m) {
  return (std::numbers::sqrt2 - 1) * LeastLevelGapM(cell_m);
}

}  // namespace

PaperGrid DerivePaperGrid(const Settings& settings) {
  constexpr double kShortestDtS = 0.05;
  const double fitting_m = settings.dt_s ? LargestCellM(settings, *settings.dt_s) : kInfinity;
  PaperGrid grid;
  grid.cell_m =
      settings.paper.cell_m.value_or(std::min(settings.radius_m / 2, fitting_m / kGridHeadroom));
  grid.dt_s = settings.dt_s.value_or(
      std::max(kShortestDtS, RoundUpToMs(LeastDtS(settings, kGridHeadroom * grid.cell_m))));
  grid.inflation.tube_m = settings.radius_m + LeastTubeMarginM(grid.cell_m) + kInflationSpareM;
  grid.inflation.search_m = grid.inflation.tube_m + LeastLevelGapM(grid.cell_m) + kInflationSpareM;
  return grid;
}

absl::Status CheckGridCanMove(const Settings& settings, const PaperGrid& grid) {
  for (const GridLimit& limit : GridLimits(settings)) {
    const double needed = limit.peak * grid.cell_m / std::pow(grid.dt_s, limit.order);
    if (needed <= limit.value) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s = %g %s is too low for cell = %.3g m and dt = %g s: the first step needs %.2f %s. "
        "Raise dt to %g s, or leave it unset.",
        limit.name, limit.value, limit.unit, grid.cell_m, grid.dt_s, needed, limit.unit,
        RoundUpToMs(LeastDtS(settings, grid.cell_m))));
  }
  return absl::OkStatus();
}

absl::Status CheckInflation(const PaperGrid& grid, double radius_m) {
  const Inflation& inflation = grid.inflation;
  if (!(inflation.search_m - inflation.tube_m > LeastLevelGapM(grid.cell_m))) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the search's clearance of %.3f m must exceed the tube's of %.3f m by more than %.3f m",
        inflation.search_m, inflation.tube_m, LeastLevelGapM(grid.cell_m)));
  }
  if (!(inflation.tube_m - radius_m > LeastTubeMarginM(grid.cell_m))) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the tube's clearance of %.3f m must exceed the radius of %.3f m by more than %.3f m",
        inflation.tube_m, radius_m, LeastTubeMarginM(grid.cell_m)));
  }
  return absl::OkStatus();
}

Settings PaperSimulationPreset() {
  Settings settings;
  settings.profile = Profile::kPaper;
  settings.unknown = UnknownSpace::kFree;
  settings.max_vel_m_s = 2;
  settings.max_acc_m_s2 = 5.2;
  settings.dt_s = 0.15;
  settings.paper.cell_m = 10.0 / 60;
  return settings;
}

Settings PaperFlightPreset() {
  Settings settings = PaperSimulationPreset();
  settings.max_vel_m_s = 1.2;
  settings.max_acc_m_s2 = 2;
  settings.dt_s = 0.35;
  settings.paper.cell_m = 10.0 / 55;
  return settings;
}

}  // namespace spanwise
