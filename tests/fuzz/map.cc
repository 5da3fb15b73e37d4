#include "formats/maps/map_file.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using spanwise::fuzz::Require;
  namespace files = spanwise::files;
  const auto map = files::ParseMap({data, size}, "");
  if (!map.ok()) {
    spanwise::fuzz::RequireClearRefusal(map.status());
    return 0;
  }
  const auto bounds = files::Bounds(*map);
  if (!bounds) return 0;
  Require(bounds->min.allFinite() && bounds->max.allFinite(), "points are finite");
  // A few bytes can describe a huge solid, so the radius grows with the map to keep each run short.
  const std::uint64_t count = files::CountPoints(*map);
  if (count > 1000 && count <= files::kMaxObstaclePoints) return 0;
  const double radius_m =
      map->voxel_size_m ? *map->voxel_size_m * 0.9 : (bounds->max - bounds->min).norm() / 4 + 0.02;
  const auto obstacles = files::ObstaclePoints(*map, radius_m);
  if (!obstacles.ok()) return 0;
  const double slack_m = map->voxel_size_m.value_or(0) + 1e-6;
  for (const auto& point : *obstacles)
    Require(bounds->Contains(point, slack_m), "obstacles lie within the map");
  return 0;
}
