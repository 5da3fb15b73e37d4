#include "sim/sensors/ray_bundle.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "sim/sensors/occlusion.h"

namespace spanwise::sim {
namespace {

using KeyedRay = std::pair<float, int>;

std::vector<int> RaysOf(std::span<const KeyedRay> keyed) {
  std::vector<int> rays;
  rays.reserve(keyed.size());
  for (const auto& [key, ray] : keyed) rays.push_back(ray);
  return rays;
}

// A solid within reach, placed relative to the first pose.
struct Candidate {
  const Solid* solid;
  float nearest_m;  // From any of the poses.
  Eigen::Matrix3f axes;
  Eigen::Vector3f centre;
  Eigen::Vector3f half_m;
  Vec3 velocity;
};

// Nearest first.
std::vector<Candidate> FindCandidates(const Snapshot& snapshot, std::span<const Placement> poses,
                                      std::span<const float> times_s, double reach_m) {
  const Vec3& origin = poses[0].position;
  double travel_m = 0;
  for (const Placement& pose : poses)
    travel_m = std::max(travel_m, (pose.position - origin).norm());
  std::vector<Candidate> candidates;
  double sweep_s = 0;
  for (const float time_s : times_s) sweep_s = std::max<double>(sweep_s, std::abs(time_s));
  const auto add = [&](const Solid* solid, const Vec3& velocity) {
    const double nearest_m = SignedDistance(*solid, origin) - travel_m - sweep_s * velocity.norm();
    const Vec3 centre = solid->centre - origin;
    // The margin covers the rounding to single precision.
    const double margin_m = 1e-4 + 1e-6 * centre.norm();
    candidates.push_back({solid, static_cast<float>(nearest_m), solid->axes.cast<float>(),
                          centre.cast<float>(), (solid->half_m.array() + margin_m).cast<float>(),
                          velocity});
  };
  for (const Solid* solid : snapshot.world().SolidsNear(origin, reach_m + travel_m)) {
    add(solid, Vec3::Zero());
  }
  for (const MoverState* mover : snapshot.MoversNear(origin, reach_m + travel_m)) {
    add(&mover->solid, mover->velocity);
  }
  std::ranges::sort(candidates, {}, &Candidate::nearest_m);
  return candidates;
}

// Walks the tree from near to far, and leaves out what lies behind every ray's hit.
void HitCloud(const PointTree& tree, float disc_m, const Placement& pose, const RayTile& tile,
              TileRanges& ranges) {
  const Eigen::Matrix3f turn = pose.orientation.toRotationMatrix().cast<float>();
  const Eigen::Vector3f origin = (pose.position - tree.origin()).cast<float>();
  const RayTile turned = tile.Turned(turn);
  const auto gap_m2 = [&](const PointTree::Node& node) {
    return ((node.centre - origin).cwiseAbs() - node.half_m).cwiseMax(0).squaredNorm();
  };
  std::array<int, PointTree::kMaxDepth + 1> stack{};
  for (int size = 1; size > 0;) {
    const PointTree::Node& node = tree.nodes()[stack[--size]];
    const float limit_m = ranges.furthest_m + disc_m;
    if (gap_m2(node) > limit_m * limit_m ||
        !MeetsBox(turned.sides, node.centre - origin, node.half_m.array() + disc_m)) {
      continue;
    }
    if (node.children == 0) {
      HitPoints(tree.PointsOf(node), disc_m, origin, turned, ranges);
      continue;
    }
    const int second_is_nearer =
        gap_m2(tree.nodes()[node.children + 1]) < gap_m2(tree.nodes()[node.children]) ? 1 : 0;
    stack[size++] = node.children + 1 - second_is_nearer;
    stack[size++] = node.children + second_is_nearer;
  }
}

}  // namespace

RayBundle::RayBundle(std::vector<Eigen::Vector3f> directions)
    : directions_(std::move(directions)), sector_of_(directions_.size()) {
  const int count = static_cast<int>(directions_.size());
  std::vector<KeyedRay> keyed(count);
  float lowest = 1;
  float highest = -1;
  for (int ray = 0; ray < count; ++ray) {
    keyed[ray] = {std::atan2(directions_[ray].y(), directions_[ray].x()), ray};
    lowest = std::min(lowest, directions_[ray].z());
    highest = std::max(highest, directions_[ray].z());
  }
  std::ranges::sort(keyed);
  // So that tiles are about square, and no sector is wider than a quarter of the field.
  const double aspect = (highest - lowest) / (keyed.back().first - keyed.front().first);
  const int tiles = std::max(1, static_cast<int>(std::sqrt(aspect * count / kTileRays) + 0.25));
  const int sector_rays = std::min(tiles * kTileRays, count / 4);
  for (int first = 0; first < count; first += sector_rays) {
    const auto members = std::span(keyed).subspan(first, std::min(sector_rays, count - first));
    for (auto& [key, ray] : members) {
      key = directions_[ray].z();
      sector_of_[ray] = sector_count();
    }
    std::ranges::sort(members);
    const std::vector<int> rays = RaysOf(members);
    Sector& sector = sectors_.emplace_back(Sector{.sides = PyramidRound(directions_, rays)});
    for (std::size_t i = 0; i < rays.size(); i += kTileRays) {
      sector.tiles.push_back(RayTile::Of(
          directions_,
          std::span(rays).subspan(i, std::min<std::size_t>(kTileRays, rays.size() - i))));
    }
  }
}

void RayBundle::Cast(const Snapshot& snapshot, std::span<const Placement> poses, double reach_m,
                     std::vector<float>& ranges_m, std::span<const float> times_s) const {
  const std::vector<Candidate> candidates = FindCandidates(snapshot, poses, times_s, reach_m);
  const Cloud* cloud = snapshot.world().cloud();
  const auto no_hit_m = static_cast<float>(reach_m);
  ranges_m.resize(directions_.size());
  std::vector<TileRanges> ranges;
  for (int index = 0; index < sector_count(); ++index) {
    const Sector& sector = sectors_[index];
    const int step = poses.size() == 1 ? 0 : index;
    const Placement& pose = poses[step];
    const double time_s = times_s.empty() ? 0 : times_s[step];
    const Eigen::Matrix3f turn = pose.orientation.toRotationMatrix().cast<float>();
    const Eigen::Vector3f moved = (pose.position - poses[0].position).cast<float>();
    const Pyramid sides = sector.sides * turn.transpose();
    ranges.assign(sector.tiles.size(), TileRanges(no_hit_m));
    for (const Candidate& candidate : candidates) {
      const Vec3 shift = time_s * candidate.velocity;
      const Eigen::Vector3f centre =
          candidate.axes.transpose() * (candidate.centre - moved + shift.cast<float>());
      if (!MeetsBox(sides * candidate.axes, centre, candidate.half_m)) continue;
      const SolidView view(*candidate.solid, {pose.position - shift, pose.orientation});
      for (std::size_t i = 0; i < ranges.size(); ++i) {
        const RayTile& tile = sector.tiles[i];
        if (candidate.nearest_m < ranges[i].furthest_m &&
            MeetsBox(tile.sides * view.turn.transpose(), centre, candidate.half_m)) {
          HitSolid(view, tile, ranges[i]);
        }
      }
    }
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      const RayTile& tile = sector.tiles[i];
      if (cloud != nullptr) {
        HitCloud(cloud->tree(), static_cast<float>(kDiscSpacings * cloud->spacing_m()), pose, tile,
                 ranges[i]);
      }
      for (int lane = 0; lane < kTileRays; ++lane) {
        const float range_m = ranges[i].lanes_m[lane];
        ranges_m[tile.rays[lane]] =
            range_m < no_hit_m ? range_m : std::numeric_limits<float>::infinity();
      }
    }
  }
}

}  // namespace spanwise::sim
