#include "formats/maps/map_file.h"

#include "core/status_macros.h"
#include "formats/maps/formats.h"
#include "formats/text/decode.h"
#include "formats/text/disk.h"
#include "formats/text/words.h"

namespace spanwise::files {

absl::StatusOr<MapFile> ParseMap(std::string_view bytes, std::string_view extension) {
  constexpr std::size_t kProbeBytes = 2048;
  if (bytes.starts_with(kLegacyOctomapStart)) return ParseLegacyOctomap(bytes);
  std::string storage;
  ASSIGN_OR_FAIL(const std::string_view text, DecodeText(bytes, storage));
  if (Trim(text).empty()) return Invalid("it is empty");

  const std::string start = Lower(Trim(text).substr(0, kProbeBytes));
  if (Trim(Lines(start).Next().value_or("")) == "ply") return ParsePly(text);
  if (start.starts_with("# octomap octree")) return ParseOctomap(text);
  if (start.starts_with("version https://git-lfs")) {
    return Invalid("it is a Git LFS pointer, not the map: run git lfs pull");
  }
  const std::string suffix = Lower(extension);
  if (start.starts_with("# .pcd") || start.starts_with("fields ") ||
      (start.starts_with("version ") && start.find("fields ") != std::string::npos) ||
      suffix == ".pcd") {
    return ParsePcd(text);
  }
  if (suffix == ".ply" || suffix == ".bt" || suffix == ".ot") {
    return Invalid("line 1: it does not start as a ", suffix, " file does");
  }
  if (start.find('\0') != std::string::npos) {
    return Invalid("it is not PCD, PLY, OctoMap or a table of text: convert it to one of these");
  }
  return ParsePointTable(text);
}

absl::StatusOr<MapFile> ReadMap(const std::filesystem::path& path) {
  return ParseFile(
      path, [&](std::string_view bytes) { return ParseMap(bytes, path.extension().string()); });
}

std::uint64_t CountPoints(const MapFile& map) {
  std::uint64_t count = map.points.size();
  for (const VoxelBlock& block : map.blocks) {
    count += std::uint64_t{1} * block.edge * block.edge * block.edge;
  }
  return count;
}

std::optional<Box> Bounds(const MapFile& map) {
  if (map.points.empty() && map.blocks.empty()) return std::nullopt;
  Box bounds{Vec3::Constant(kInfinity), Vec3::Constant(-kInfinity)};
  const auto include = [&bounds](const Vec3& point) {
    bounds = {bounds.min.cwiseMin(point), bounds.max.cwiseMax(point)};
  };
  for (const Vec3& point : map.points) include(point);
  for (const VoxelBlock& block : map.blocks) {
    const Eigen::Array3d first(block.first[0], block.first[1], block.first[2]);
    include((first + 0.5) * map.voxel_size_m.value_or(0));
    include((first + (block.edge - 0.5)) * map.voxel_size_m.value_or(0));
  }
  return bounds;
}

}  // namespace spanwise::files
