// What two distance queries prove about the segment between them.
#pragma once

#include <algorithm>
#include <cmath>

namespace spanwise {

// No obstacle is nearer than this to a segment whose ends have the given clearances: the segment
// lies within two empty balls, and is least covered where their surfaces meet.
inline double ChordClearance(double first_m, double second_m, double length_m) {
  if (length_m * length_m <= std::abs(first_m * first_m - second_m * second_m) ||
      length_m < 1e-12) {
    return std::min(first_m, second_m);
  }
  const double along_m =
      (length_m * length_m + first_m * first_m - second_m * second_m) / (2 * length_m);
  return std::sqrt(std::max(first_m * first_m - along_m * along_m, 0.0));
}

}  // namespace spanwise
