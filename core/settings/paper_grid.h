// The numbers that the paper profile derives from the settings, and the paper's own settings.
#pragma once

#include "absl/status/status.h"
#include "spanwise/settings.h"

namespace spanwise {

// The paper's two clearances: one for the search's cells, and a smaller one for the tube.
struct Inflation {
  double search_m = 0;
  double tube_m = 0;
};

struct PaperGrid {
  double cell_m = 0;
  double dt_s = 0;
  Inflation inflation;
};

// Takes the cell and the span duration from the settings where they are set. Otherwise the cell is
// half the radius, or what a set duration allows, and the duration is the shortest in which the
// limits allow a step of one cell from rest. The inflation is the least that CheckInflation passes.
PaperGrid DerivePaperGrid(const Settings& settings);

// InvalidArgument, naming the numbers, if a step of one cell from rest would break a limit.
absl::Status CheckGridCanMove(const Settings& settings, const PaperGrid& grid);

// The two inequalities of the paper's section V-C: neighbouring balls of the first tube overlap,
// and the segments between control points in them keep the radius.
absl::Status CheckInflation(const PaperGrid& grid, double radius_m);

// The paper's simulation. As printed it cannot leave rest, so the limit on each axis's
// acceleration is the 5.2 m/s² that the paper gives for the norm, in place of 3 m/s².
Settings PaperSimulationPreset();

// The paper's flight tests.
Settings PaperFlightPreset();

}  // namespace spanwise
