#include "sim/movers/true_mover.h"

namespace spanwise::sim {

std::vector<MoverState> MoversAt(std::span<const TrueMover> movers, double time_s) {
  std::vector<MoverState> states;
  for (const TrueMover& mover : movers) {
    if (time_s < mover.from_s || time_s > mover.until_s) continue;
    const Itinerary::State bottom = mover.itinerary.At(time_s);
    const Vec3 top = bottom.position + mover.height_m * Vec3::UnitZ();
    states.push_back({&mover, MakeCylinder(bottom.position, top, mover.radius_m), bottom.velocity});
  }
  return states;
}

}  // namespace spanwise::sim
