// A copy of a vehicle's map in the form that watchers get, and each watcher's place in it.
#pragma once

#include <cstdint>
#include <map>
#include <memory>

#include "core/map/map_changes.h"
#include "spanwise/v1/map.pb.h"

namespace spanwise::server {

// By id. A tile that changes becomes another object, so a copy of this is a cheap snapshot.
using Tiles = std::map<std::uint64_t, std::shared_ptr<const v1::MapTile>>;

void ApplyChanges(const MapChanges& changes, Tiles& tiles);

// Remembers what one watcher has been sent. It keeps no old tile alive.
class MapCursor {
 public:
  // Adds to `changes` what brings the watcher up to `tiles`, or about the first `max_bytes` of it.
  // Returns whether that was all.
  bool CatchUp(const Tiles& tiles, std::size_t max_bytes, v1::MapChanges& changes);

 private:
  std::map<std::uint64_t, std::weak_ptr<const v1::MapTile>> sent_;
  std::uint64_t next_id_ = 0;  // Where to go on, so that busy tiles cannot starve the others.
};

}  // namespace spanwise::server
