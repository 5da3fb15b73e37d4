// The obstacles that scans have shown.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "core/sensing/view.h"
#include "core/voxels/block_grid.h"
#include "core/voxels/scan_block.h"

namespace spanwise {

// One scan's place in the map's history.
struct ScanTurn {
  std::uint32_t number = 0;  // Positive, and grows with each scan.
  std::uint32_t time_ms = 0;
  std::uint64_t version = 0;  // For the blocks that it changes.
  std::uint8_t sensor = 0;
  std::uint32_t own_number = 0;  // Among the scans of its sensor.
  bool things_move = false;
};

// Returns go into fine voxels near the sensor, and into coarser layers further out, where the rays
// are far apart anyway. Every voxel keeps the box round its points, so a coarse one is as sound as
// a fine one. It goes once a scan has shown its place from near enough for the next finer layer.
//
// A copy shares the blocks until they change, and may go to another thread.
class ScanMap {
 public:
  static constexpr int kLayers = 3;

  struct Added {
    bool changed = false;
    // Where a surface was hit that was not in the map, a point for every few voxels.
    std::vector<Vec3> new_surfaces;
    // The range within which nothing was lost for want of memory.
    double kept_m = kInfinity;
  };

  explicit ScanMap(double voxel_m);

  // Adds the sweep's thin and surface returns, and further `thin` points in the world. Whenever the
  // map outgrows `max_bytes`, what is furthest from the sensor goes, and no more is stored out
  // there.
  Added Add(const Sweep& sweep, std::span<const Vec3> thin, const ScanTurn& turn,
            std::int64_t max_bytes);

  // Doubts the voxels that the view saw past, removes those with doubt enough, and those that finer
  // ones have replaced. Returns where they were. Call it after Add().
  //
  // Rays beside a wire must not clear it. So a voxel goes when so many rays have passed that
  // several should have hit it. That is soon for a surface, and later for a return that was never
  // repeated. A thin thing that was hit again goes only by rays that pass within 5 mm of a point
  // measured on it. A scan clears nothing that a later one has hit, and a camera's silence nothing
  // that another sensor has. Where things move, a surface
  // that was hit a moment ago goes in three scans, however few rays pass, and a thin thing that was
  // only
  // hit from afar counts as never repeated.
  std::vector<Vec3> ClearSeenThrough(const Sweep& sweep, const View& view, const ScanTurn& turn);

  // Removes the surfaces outside the ball that have not been hit since `time_ms`, and returns
  // whether there were any. Thin things stay, as no view would keep a vehicle from them.
  // Where things move, single returns from afar count as surfaces.
  bool ForgetSurfaces(const Ball& kept, std::uint32_t time_ms, bool things_move,
                      std::uint64_t version);
  // The same inside `place`, for the points that `goes_at` chooses. Returns where they were.
  std::vector<Vec3> ForgetMovable(const std::function<bool(const Vec3&)>& goes_at,
                                  const Cylinder& place, std::uint32_t time_ms,
                                  std::uint64_t version);

  // Removes the voxels whose latest point lies in one of the places. Returns where they were.
  std::vector<Vec3> Erase(std::span<const Cylinder> places, std::uint64_t version);

  // Removes what is furthest from `point` until the map fits. Returns the distance within which
  // every voxel was kept, which is infinite if none went.
  double Trim(const Vec3& point, std::int64_t max_bytes, std::uint64_t version);
  void Clear();

  // A point of each voxel that lies in the ball.
  std::vector<Vec3> PointsWithin(const Ball& ball) const;

  // Replaces `nearest` if an obstacle is nearer.
  void FindNearest(const Vec3& point, Nearest& nearest) const {
    for (const BlockGrid<ScanBlock>& layer : layers_) layer.FindNearest(point, nearest);
  }

  const std::array<BlockGrid<ScanBlock>, kLayers>& layers() const { return layers_; }
  double voxel_m(int layer = 0) const { return voxel_m_ * (1 << Brick::kBits * layer); }
  std::int64_t bytes() const { return bytes_; }

 private:
  class Writer;

  // Up to what range a sensor's returns go into a layer, or a finer one.
  double ReachOf(int layer, const SensorModel& sensor) const;

  // The cheap part of Trim(): drops whole blocks from outside the ball, the furthest first.
  double DropFarBlocks(const Ball& spared, std::int64_t max_bytes);

  // As ScanBlock::Sift(), for all of a layer. The sieve is told the origin of each block by
  // Enter().
  template <class Sieve>
  bool Sift(int layer, Sieve& sieve, std::uint64_t version) {
    BlockGrid<ScanBlock>& grid = layers_[layer];
    bool changed = false;
    for (std::size_t place = 0; place < grid.blocks().size(); ++place) {
      sieve.Enter(grid.blocks()[place]->origin());
      if (!sieve.Wants(grid.blocks()[place]->bounds())) continue;
      ScanBlock& block = grid.Edit(place);
      const std::int64_t before = block.bytes();
      changed |= block.Sift(sieve, version);
      bytes_ += block.bytes() - before;
      if (block.empty()) bytes_ -= block.bytes() + BlockGrid<ScanBlock>::kIndexBytesPerBlock;
    }
    if (changed) grid.DropIf([](const ScanBlock& block) { return block.empty(); });
    return changed;
  }

  double voxel_m_;
  std::array<BlockGrid<ScanBlock>, kLayers> layers_;  // The finest first.
  std::int64_t bytes_ = 0;
};

}  // namespace spanwise
