// What a scan says for and against each voxel.
#pragma once

#include <cstdint>

#include "core/map/view.h"
#include "core/voxels/voxel_layer.h"

namespace spanwise {

// A hit adds this much evidence, up to three hits' worth, and a ray through a voxel takes as much.
inline constexpr int kHitEvidence = 4;

// Merges the scan's returns into the layer. `scan_number` is positive and grows with each scan.
//
// Where rays lie closer together than the voxels, anything real returns more than one of them. A
// lone return there is held back as a speckle until a later scan hits it or a voxel beside it.
//
// Whenever the layer outgrows `max_bytes`, the blocks furthest from the sensor are dropped, and no
// more returns are stored that far out. Returns the range within which nothing was lost, which is
// infinite if nothing was.
double AddReturns(const Scan& scan, const ScanRays& rays, std::uint32_t scan_number,
                  std::int64_t max_bytes, VoxelLayer& layer);

// Weakens the voxels that the scan saw past, and removes those with no evidence left. Returns
// where the solid ones were that went. Call it after AddReturns.
//
// Seeing past a voxel is not enough, or rays beside a wire would clear it. It takes one of:
//  - a ray within 5 mm of a point that was really measured there;
//  - two such rays through voxels nearby, which shows that a surface has gone, all of it;
//  - a voxel that stands alone and was hit only once. That is a stray point, and goes slowly.
std::vector<Vec3> ClearSeenThrough(const Scan& scan, const ScanRays& rays, const View& view,
                                   std::uint32_t scan_number, VoxelLayer& layer);

}  // namespace spanwise
