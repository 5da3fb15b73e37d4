#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "core/map/scan_evidence.h"

namespace spanwise {
namespace {

constexpr float kThroughM = 0.005F;
constexpr std::uint32_t kSpeckleScans = 5;
constexpr float kPatchVoxels = 3;
// Doubt spreads over a surface, but not along a wire, which has no more voxels in 27 patches.
constexpr int kMostInALine = 20;

// A voxel that the scan saw past.
struct Suspect {
  VoxelBlock* block;
  Voxel* voxel;
  Vec3f point;  // Its sample, in the sensor's frame.
  int bin;
  int next_in_bin = -1;
  bool has_ray = false;  // In its pixel.
  bool pierced = false;
};

// Also drops the speckles that nothing has confirmed.
std::vector<Suspect> FindSuspects(const View& view, std::uint32_t scan_number, VoxelLayer& layer) {
  const auto voxel_m = static_cast<float>(layer.voxel_m());
  std::vector<Suspect> suspects;
  for (std::size_t place = 0; place < layer.blocks().size(); ++place) {
    if (layer.blocks()[place]->DistanceTo(view.position()) > view.sensor().max_range_m) continue;
    VoxelBlock* block = &layer.EditBlock(place);
    for (Voxel& voxel : block->voxels()) {
      if (voxel.last_scan == scan_number || voxel.state == Voxel::State::kGone) continue;
      if (voxel.state == Voxel::State::kSpeckle) {
        if (scan_number - voxel.last_scan > kSpeckleScans) block->Remove(voxel);
        continue;
      }
      const Vec3f point = view.ToSensor(block->origin() + voxel.sample.cast<double>());
      const float range_m = point.norm();
      if (range_m <= view.sensor().min_range_m || range_m > view.sensor().max_range_m) continue;
      const int bin = BinOf(point.x(), point.y(), point.z());
      // The allowance is for range noise.
      if (view.FreeRange(bin) > 1.02F * range_m + voxel_m && view.InField(point)) {
        suspects.push_back({block, &voxel, point, bin});
      }
    }
  }
  return suspects;
}

void FindPierced(const Scan& scan, const ScanRays& rays, std::vector<Suspect>& suspects) {
  // A thinned cloud has no rays, but has a point near every surface that is there.
  if (scan.sensor.point_spacing_m > 0) {
    for (Suspect& suspect : suspects) suspect.pierced = true;
    return;
  }
  std::vector<int> first_in_bin(kViewBins + 1, -1);
  for (int i = 0; i < std::ssize(suspects); ++i) {
    suspects[i].next_in_bin = std::exchange(first_in_bin[suspects[i].bin], i);
  }
  for (std::size_t ray = 0; ray < rays.bins.size(); ++ray) {
    for (int i = first_in_bin[rays.bins[ray]]; i >= 0; i = suspects[i].next_in_bin) {
      suspects[i].has_ray = true;
      suspects[i].pierced |=
          suspects[i].point.cross(scan.points[ray]).norm() <= kThroughM * rays.ranges_m[ray];
    }
  }
  // Rays that returned nothing have no known direction, so only dense ones surely passed through.
  if (!scan.sensor.silence_is_free) return;
  const double spacing_rad = scan.sensor.ray_spacing_rad;
  for (Suspect& suspect : suspects) {
    suspect.pierced |= !suspect.has_ray && spacing_rad * suspect.point.norm() <= 2 * kThroughM;
  }
}

}  // namespace

std::vector<Vec3> ClearSeenThrough(const Scan& scan, const ScanRays& rays, const View& view,
                                   std::uint32_t scan_number, VoxelLayer& layer) {
  std::vector<Suspect> suspects = FindSuspects(view, scan_number, layer);
  if (suspects.empty()) return {};
  FindPierced(scan, rays, suspects);

  struct Patch {
    int suspects = 0;
    int pierced = 0;
    int doubted = 0;
  };
  const auto patch_of = [&](const Suspect& suspect) {
    return GridIndex::Floor(suspect.point / (kPatchVoxels * static_cast<float>(layer.voxel_m())));
  };
  absl::flat_hash_map<GridIndex, Patch> patches;
  for (const Suspect& suspect : suspects) {
    Patch& patch = patches[patch_of(suspect)];
    ++patch.suspects;
    patch.pierced += suspect.pierced;
    patch.doubted += suspect.voxel->doubted;
  }

  std::vector<Vec3> removed;
  for (const Suspect& suspect : suspects) {
    Voxel& voxel = *suspect.voxel;
    Patch around;
    if (!suspect.pierced && !voxel.doubted) {
      ForEachAround(patch_of(suspect), [&](const GridIndex& index) {
        const auto patch = patches.find(index);
        if (patch == patches.end()) return;
        around.suspects += patch->second.suspects;
        around.pierced += patch->second.pierced;
        around.doubted += patch->second.doubted;
      });
      voxel.doubted = around.pierced >= 2 || around.doubted > kMostInALine;
    }
    const bool is_stray = !voxel.hit_again && around.suspects <= 2;
    voxel.evidence -= suspect.pierced || voxel.doubted ? kHitEvidence : is_stray;
    if (voxel.evidence > 0) continue;
    suspect.block->Remove(voxel);
    removed.emplace_back(suspect.block->origin() + voxel.sample.cast<double>());
  }
  return removed;
}

}  // namespace spanwise
