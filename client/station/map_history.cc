#include "client/station/map_history.h"

#include <limits>
#include <utility>

#include "proto/wire/points.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

constexpr float kNeverS = std::numeric_limits<float>::max();

}  // namespace

void MapHistory::AddFixed(std::span<const Vec3> points) {
  for (const Vec3& position : points) points_.push_back({position, -1, kNeverS});
}

void MapHistory::Apply(const v1::MapChanges& changes, double time_s) {
  // Rounded down, so that a point is there at the very time of its frame.
  const float came_s = std::nextafter(static_cast<float>(time_s), -1.0F);
  std::vector<std::vector<std::size_t>> replaced;
  for (const v1::MapTile& sent : changes.changed()) {
    const MapTile tile = wire::FromProto(sent);
    std::vector<std::size_t> indices;
    for (const Eigen::Vector3f& offset : tile.points) {
      const Vec3 position = tile.origin + offset.cast<double>();
      if (!(position.array().abs() <= 2 * kMaxCoordinateM).all()) continue;
      const auto [known, is_new] = living_.try_emplace(CellOf(position), points_.size());
      if (is_new) points_.push_back({position, came_s, kNeverS});
      ++points_[known->second].tiles;
      indices.push_back(known->second);
    }
    replaced.push_back(std::exchange(tiles_[tile.id], std::move(indices)));
  }
  for (const std::uint64_t id : changes.removed_ids()) {
    if (auto tile = tiles_.extract(id)) replaced.push_back(std::move(tile.mapped()));
  }
  for (const std::vector<std::size_t>& indices : replaced) Release(indices, came_s);
}

void MapHistory::Clear(double time_s) {
  v1::MapChanges changes;
  for (const auto& [id, indices] : tiles_) changes.add_removed_ids(id);
  Apply(changes, time_s);
}

page::TimedMap MapHistory::ToProto(std::size_t max_points) const {
  page::TimedMap map;
  if (points_.empty()) return map;
  const Vec3 origin = points_.front().position;
  std::vector<Eigen::Vector3f> offsets;
  std::vector<float> lives;
  const double share = static_cast<double>(max_points) / static_cast<double>(points_.size());
  double draw = 0;
  for (const Point& point : points_) {
    // Steps of the golden ratio never fall into rhythm with the rows of a grid.
    draw = std::fmod(draw + std::numbers::phi, 1);
    if (draw >= share || point.came_s == point.went_s) continue;
    offsets.emplace_back((point.position - origin).cast<float>());
    lives.insert(lives.end(), {point.came_s, point.went_s});
  }
  *map.mutable_origin_m() = wire::ToProto(origin);
  map.set_points(wire::Pack(offsets).data());
  map.set_lives(lives.data(), lives.size() * sizeof(float));
  return map;
}

MapHistory::Cell MapHistory::CellOf(const Vec3& position) {
  constexpr double kCellM = 0.04;
  const Vec3 cell = position / kCellM;
  return {std::llround(cell.x()), std::llround(cell.y()), std::llround(cell.z())};
}

void MapHistory::Release(const std::vector<std::size_t>& indices, double time_s) {
  for (const std::size_t index : indices) {
    Point& point = points_[index];
    if (--point.tiles > 0) continue;
    point.went_s = static_cast<float>(time_s);
    living_.erase(CellOf(point.position));
  }
}

}  // namespace spanwise::station
