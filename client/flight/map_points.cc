#include "client/flight/map_points.h"

#include "core/status_macros.h"
#include "formats/maps/map_file.h"
#include "formats/text/words.h"

namespace spanwise::sim {

absl::StatusOr<MapPoints> ReadMapPoints(const std::filesystem::path& path, double radius_m) {
  ASSIGN_OR_FAIL(const files::MapFile map, files::ReadMap(path));
  absl::StatusOr<std::vector<Vec3>> points = files::ObstaclePoints(map, radius_m);
  if (!points.ok()) return files::At(path.string(), points.status());
  // Voxels that have been filled with further points are no longer on the file's grid.
  const bool centres = points->size() == files::CountPoints(map);
  return MapPoints{*std::move(points), centres ? map.voxel_size_m.value_or(0) : 0};
}

}  // namespace spanwise::sim
