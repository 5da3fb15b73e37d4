#include "server/session/map_mirror.h"

#include <unordered_set>

#include "proto/wire/points.h"

namespace spanwise::server {

void ApplyChanges(const MapChanges& changes, Tiles& tiles) {
  for (const MapTile& tile : changes.changed) {
    tiles[tile.id] = std::make_shared<const v1::MapTile>(wire::ToProto(tile));
  }
  const std::unordered_set<std::uint64_t> live(changes.live_ids.begin(), changes.live_ids.end());
  std::erase_if(tiles, [&](const auto& entry) { return !live.contains(entry.first); });
}

bool MapCursor::CatchUp(const Tiles& tiles, std::size_t max_bytes, v1::MapChanges& changes) {
  std::erase_if(sent_, [&](const auto& entry) {
    if (tiles.contains(entry.first)) return false;
    changes.add_removed_ids(entry.first);
    return true;
  });
  std::size_t bytes = 0;
  auto entry = tiles.lower_bound(next_id_);
  for (std::size_t visited = 0; visited < tiles.size(); ++visited, ++entry) {
    if (entry == tiles.end()) entry = tiles.begin();
    const auto& [id, tile] = *entry;
    if (const auto sent = sent_.find(id); sent != sent_.end() && sent->second.lock() == tile) {
      continue;
    }
    const std::size_t tile_bytes = tile->ByteSizeLong();
    if (bytes > 0 && bytes + tile_bytes > max_bytes) {
      next_id_ = id;
      return false;
    }
    bytes += tile_bytes;
    *changes.add_changed() = *tile;
    sent_[id] = tile;
  }
  return true;
}

}  // namespace spanwise::server
