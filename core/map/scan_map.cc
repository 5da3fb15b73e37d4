#include "core/map/scan_map.h"

#include <algorithm>

namespace spanwise {
namespace {

// A layer takes the returns up to this many of its voxels away, and the finest up to this at least.
constexpr double kReachVoxels = 86;
constexpr double kLeastFineReachM = 4;
// A sensor that sees only this many times as far does not begin another layer.
constexpr double kStretchedReach = 1.6;

bool IsOlder(const Evidence& evidence, std::uint32_t time_ms) {
  return static_cast<std::int32_t>(evidence.hit_ms - time_ms) < 0;
}

// Someone far off returns single rays, as a wire does from nearer.
bool MayBeOfMover(const Evidence& evidence) { return !evidence.is_thin || evidence.is_from_afar; }

// Removes the voxels outside a ball that `goes` chooses.
template <class Goes>
struct OutsideSieve {
  void Enter(const Vec3& origin) { centre = (ball.centre - origin).cast<float>(); }
  bool Wants(const Voxel& box) const {
    return (box.low - centre).cwiseAbs().cwiseMax((box.high - centre).cwiseAbs()).norm() >=
           ball.radius_m;
  }
  void Sift(Brick& brick, const Voxel& box) const {
    const bool is_all_outside = std::sqrt(box.SquaredDistanceTo(centre)) >= ball.radius_m;
    for (int index = brick.size() - 1; index >= 0; --index) {
      const bool is_outside =
          is_all_outside || std::sqrt(brick.box(index).SquaredDistanceTo(centre)) >= ball.radius_m;
      if (is_outside && goes(brick[index])) brick.Remove(index);
    }
  }

  Ball ball;
  Goes goes;
  Vec3f centre = Vec3f::Zero();
};

template <class Goes>
OutsideSieve<Goes> SieveOutside(const Ball& ball, Goes goes) {
  return {ball, goes};
}

// Removes the voxels whose latest point lies in one of some cylinders.
struct InsideSieve {
  void Enter(const Vec3& block_origin) { origin = block_origin; }
  bool Wants(const Voxel& box) const {
    return std::ranges::any_of(places, [&](const Cylinder& place) {
      return place.Contains(origin +
                            box.Clamp((place.centre - origin).cast<float>()).cast<double>());
    });
  }
  void Sift(Brick& brick, const Voxel& /*box*/) {
    for (int index = brick.size() - 1; index >= 0; --index) {
      const Vec3 point = origin + brick[index].sample.cast<double>();
      if (!Wants({brick[index].sample, brick[index].sample}) ||
          (goes && !goes(brick[index], point)))
        continue;
      removed.push_back(point);
      brick.Remove(index);
    }
  }

  std::span<const Cylinder> places;
  std::function<bool(const Evidence&, const Vec3&)> goes;  // If it is set, only what it chooses.
  Vec3 origin = Vec3::Zero();
  std::vector<Vec3> removed;
};

}  // namespace

ScanMap::ScanMap(double voxel_m)
    : voxel_m_(voxel_m),
      layers_{BlockGrid<ScanBlock>(this->voxel_m(0) * (1 << ScanBlock::kBits)),
              BlockGrid<ScanBlock>(this->voxel_m(1) * (1 << ScanBlock::kBits)),
              BlockGrid<ScanBlock>(this->voxel_m(2) * (1 << ScanBlock::kBits))} {}

double ScanMap::ReachOf(int layer, const SensorModel& sensor) const {
  const double reach_m =
      std::max(kReachVoxels * voxel_m_, kLeastFineReachM) * voxel_m(layer) / voxel_m_;
  const bool takes_all = layer + 1 == kLayers || sensor.point_spacing_m > 0 ||
                         sensor.max_range_m <= kStretchedReach * reach_m;
  return takes_all ? kInfinity : reach_m;
}

bool ScanMap::ForgetSurfaces(const Ball& kept, std::uint32_t time_ms, bool things_move,
                             std::uint64_t version) {
  auto sieve = SieveOutside(kept, [&](const Evidence& evidence) {
    return (things_move ? MayBeOfMover(evidence) : !evidence.is_thin) && IsOlder(evidence, time_ms);
  });
  bool changed = false;
  for (int layer = 0; layer < kLayers; ++layer) changed |= Sift(layer, sieve, version);
  return changed;
}

std::vector<Vec3> ScanMap::ForgetMovable(const std::function<bool(const Vec3&)>& goes_at,
                                         const Cylinder& place, std::uint32_t time_ms,
                                         std::uint64_t version) {
  InsideSieve sieve = {{&place, 1}, [&](const Evidence& evidence, const Vec3& point) {
                         return MayBeOfMover(evidence) && IsOlder(evidence, time_ms) &&
                                goes_at(point);
                       }};
  for (int layer = 0; layer < kLayers; ++layer) Sift(layer, sieve, version);
  return std::move(sieve.removed);
}

std::vector<Vec3> ScanMap::Erase(std::span<const Cylinder> places, std::uint64_t version) {
  InsideSieve sieve = {places};
  for (int layer = 0; layer < kLayers && !places.empty(); ++layer) Sift(layer, sieve, version);
  return std::move(sieve.removed);
}

double ScanMap::DropFarBlocks(const Ball& spared, std::int64_t max_bytes) {
  if (bytes_ <= max_bytes) return kInfinity;
  const auto distance_m = [&](const ScanBlock& block) -> double {
    return std::sqrt(
        block.bounds().SquaredDistanceTo((spared.centre - block.origin()).cast<float>()));
  };
  std::vector<std::pair<double, std::int64_t>> blocks;  // The distance and the bytes of each.
  for (const BlockGrid<ScanBlock>& layer : layers_) {
    for (const auto& block : layer.blocks())
      blocks.emplace_back(distance_m(*block), block->bytes());
  }
  std::ranges::sort(blocks, std::greater());
  double kept_m = kInfinity;
  // A little more than is needed, so that this runs about once for each scan at most.
  std::int64_t excess = bytes_ - max_bytes + max_bytes / 50;
  for (const auto& [block_m, block_bytes] : blocks) {
    if (excess <= 0 || block_m <= spared.radius_m) break;
    kept_m = block_m;
    excess -= block_bytes;
  }
  bytes_ = 0;
  for (BlockGrid<ScanBlock>& layer : layers_) {
    layer.DropIf([&](const ScanBlock& block) { return distance_m(block) >= kept_m; });
    bytes_ += layer.CountBytes();
  }
  return kept_m;
}

double ScanMap::Trim(const Vec3& point, std::int64_t max_bytes, std::uint64_t version) {
  double kept_m = kInfinity;
  while (bytes_ > std::max<std::int64_t>(max_bytes, 0)) {
    std::vector<std::pair<float, std::int64_t>> bricks;  // The distance and the bytes of each.
    std::int64_t total = 0;
    for (const BlockGrid<ScanBlock>& layer : layers_) {
      for (const auto& block : layer.blocks()) {
        const Vec3f local = (point - block->origin()).cast<float>();
        block->ForEachBrick([&](const Brick& brick, const Voxel& box) {
          bricks.emplace_back(std::sqrt(box.SquaredDistanceTo(local)),
                              brick.bytes() + sizeof(brick));
          total += bricks.back().second;
        });
      }
    }
    std::ranges::sort(bricks);
    // Frees a tenth more than needed, so that the next voxels need not sort again.
    double room = 0.9 * static_cast<double>(max_bytes) * static_cast<double>(total) /
                  static_cast<double>(bytes_);
    for (const auto& [distance_m, brick_bytes] : bricks) {
      kept_m = distance_m;
      room -= static_cast<double>(brick_bytes);
      if (room < 0) break;
    }
    auto sieve = SieveOutside({point, kept_m}, [](const Evidence&) { return true; });
    for (int layer = 0; layer < kLayers; ++layer) Sift(layer, sieve, version);
  }
  return kept_m;
}

std::vector<Vec3> ScanMap::PointsWithin(const Ball& ball) const {
  std::vector<Vec3> points;
  const double squared_m2 = ball.radius_m * ball.radius_m;
  for (const BlockGrid<ScanBlock>& layer : layers_) {
    for (const auto& block : layer.blocks()) {
      const Vec3f centre = (ball.centre - block->origin()).cast<float>();
      if (block->bounds().SquaredDistanceTo(centre) > squared_m2) continue;
      block->ForEachBrick([&](const Brick& brick, const Voxel& box) {
        for (int i = box.SquaredDistanceTo(centre) > squared_m2 ? 0 : brick.size(); i-- > 0;) {
          if ((brick[i].sample - centre).squaredNorm() <= squared_m2)
            points.emplace_back(block->origin() + brick[i].sample.cast<double>());
        }
      });
    }
  }
  return points;
}

void ScanMap::Clear() {
  for (BlockGrid<ScanBlock>& layer : layers_) layer.Clear();
  bytes_ = 0;
}

}  // namespace spanwise
