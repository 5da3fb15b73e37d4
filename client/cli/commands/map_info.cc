#include <iostream>

#include "absl/strings/str_format.h"
#include "client/cli/command.h"
#include "core/status_macros.h"
#include "formats/maps/map_file.h"

namespace spanwise::cli {
namespace {

std::string JsonArray(const Vec3& point) {
  return absl::StrFormat("[%s, %s, %s]", files::FormatNumber(point.x()),
                         files::FormatNumber(point.y()), files::FormatNumber(point.z()));
}

void PrintMapJson(const files::MapFile& map) {
  const std::optional<Box> bounds = files::Bounds(map);
  std::cout << absl::StrFormat(
      R"({"format": "%s", "points": %d, "min": %s, "max": %s, "triangles": %d, "voxel_size_m": %s})"
      "\n",
      map.format, files::CountPoints(map), bounds ? JsonArray(bounds->min) : "null",
      bounds ? JsonArray(bounds->max) : "null", map.triangles.size(),
      map.voxel_size_m ? files::FormatNumber(*map.voxel_size_m) : "null");
}

void PrintMapText(const files::MapFile& map) {
  std::cout << "format     " << map.format << "\npoints     " << files::CountPoints(map) << "\n";
  if (!map.triangles.empty()) std::cout << "triangles  " << map.triangles.size() << "\n";
  if (map.voxel_size_m) std::cout << "voxel      " << *map.voxel_size_m << " m\n";
  if (const std::optional<Box> bounds = files::Bounds(map)) {
    for (int axis = 0; axis < 3; ++axis) {
      std::cout << absl::StrFormat("%c          %.3f to %.3f m\n", "xyz"[axis], bounds -> min[axis],
                                   bounds -> max[axis]);
    }
  }
}

class MapInfo : public Command {
  void Declare(Flags& flags) override {
    flags.AddArgument("FILE", "A map: PCD, PLY, OctoMap .bt or .ot, XYZ or CSV", path_);
    flags.AddSwitch("--json", "Print one JSON object", json_);
  }

  absl::StatusOr<Exit> Run() override {
    ASSIGN_OR_FAIL(const files::MapFile map, files::ReadMap(path_));
    (json_ ? PrintMapJson : PrintMapText)(map);
    return Exit::kSuccess;
  }

  std::filesystem::path path_;
  bool json_ = false;
};

const Registration<MapInfo> kMapInfo({
    .name = "map info",
    .summary = "Shows a map's format, size and bounds",
    .example = "spanwise map info site.pcd --json",
    .details =
        "It counts the file's finite points, or its occupied voxels at the finest resolution.",
});

}  // namespace
}  // namespace spanwise::cli
