#include <algorithm>

#include "absl/strings/str_cat.h"
#include "sim/worlds/layouts.h"

namespace spanwise::sim {
namespace {

constexpr double kEmptyEndM = 3;  // Nobody walks this near to the start's or the goal's end.
constexpr double kLeastLaneM = 0.8;
constexpr double kLeastStretchM = 1;
constexpr double kShoulderM = 0.3;
constexpr double kLongestWalkBeforeS = 60;

}  // namespace

// Each walks to and fro across the site, on a stretch of a lane that nobody else uses.
void LayCrowd(Site& site) {
  const double length_m = site.size_m.x() - 2 * kEmptyEndM;
  const double width_m = site.size_m.y();
  const int wanted = static_cast<int>(std::lround(site.density * site.size_m.x() * width_m));
  const int lanes = std::min(wanted, static_cast<int>(length_m / kLeastLaneM));
  for (int lane = 0; lane < lanes; ++lane) {
    const double x_m = length_m * ((lane + 0.5) / lanes - 0.5);
    const int count = std::min((wanted + lane) / lanes, static_cast<int>(width_m / kLeastStretchM));
    for (int i = 0; i < count; ++i) {
      const Path path{.points = {Vec3(x_m, width_m * (1.0 * i / count - 0.5) + kShoulderM, 0),
                                 Vec3(x_m, width_m * ((i + 1.0) / count - 0.5) - kShoulderM, 0)},
                      .speed_m_s = site.random.Uniform(0.8, 1.5),
                      .start_s = -site.random.Uniform(0, kLongestWalkBeforeS),
                      .repeat = Repeat::kToAndFro};
      site.scene.movers.push_back({.id = absl::StrCat("person-", site.scene.movers.size() + 1),
                                   .itinerary = Itinerary::Along(path).value(),
                                   .height_m = site.random.Uniform(1.7, 1.9)});
    }
  }
}

}  // namespace spanwise::sim
