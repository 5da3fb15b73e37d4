// A map through time: each point once, with when it came and went.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "page.pb.h"
#include "spanwise/geometry.h"

namespace spanwise::station {

class MapHistory {
 public:
  // Points that are there from the start to the end.
  void AddFixed(std::span<const Vec3> points);
  void Apply(const v1::MapChanges& changes, double time_s);
  // Drops every tile, before a map is sent again from nothing.
  void Clear(double time_s);

  // Thinned evenly to at most `max_points`.
  page::TimedMap ToProto(std::size_t max_points) const;

 private:
  // A tile is sent again whole, and its points may shift a little. Within a cell they are the same.
  using Cell = std::array<std::int64_t, 3>;
  struct Point {
    Vec3 position;
    float came_s;
    float went_s;
    int tiles = 0;  // That hold it now.
  };

  static Cell CellOf(const Vec3& position);
  void Release(const std::vector<std::size_t>& indices, double time_s);

  std::vector<Point> points_;
  absl::flat_hash_map<Cell, std::size_t> living_;
  absl::flat_hash_map<std::uint64_t, std::vector<std::size_t>> tiles_;
};

}  // namespace spanwise::station
