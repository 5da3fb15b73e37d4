#include "core/map/map.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/map/scan_evidence.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

double ScanVoxel(const Settings& settings) {
  return settings.map_resolution_m.value_or(std::clamp(settings.radius_m / 6, 0.02, 0.25));
}

}  // namespace

// The prior map is indexed once, so it can afford fine voxels and large trees.
Map::Map(const Settings& settings)
    : radius_m_(settings.radius_m),
      budget_{.scan_bytes = settings.max_scan_map_bytes},
      fence_(settings.fence),
      prior_(VoxelLayer(std::max(ScanVoxel(settings) / 2, 0.01), 25)),
      scanned_(ScanVoxel(settings), std::max(3.2, 10 * settings.radius_m)),
      seen_(0.7 * settings.radius_m) {}

Map::Map(const Map& other, SeenSpace seen)
    : radius_m_(other.radius_m_),
      budget_(other.budget_),
      fence_(other.fence_),
      prior_(other.prior_),
      scanned_(other.scanned_),
      seen_(std::move(seen)),
      keep_outs_(other.keep_outs_),
      prior_is_stale_(other.prior_is_stale_),
      scans_(other.scans_),
      version_(other.version_),
      removals_(other.removals_) {}

Map Map::Snapshot() const { return {*this, SeenSpace(seen_.view_spacing_m())}; }

absl::Status Map::AddScan(const Scan& scan) {
  if (absl::Status valid = Validate(scan); !valid.ok()) return valid;
  const ScanRays rays(scan);
  View view(scan, rays);
  ++scans_;
  const std::int64_t max_bytes = budget_.ForScans(prior_->bytes());
  double kept_m = AddReturns(scan, rays, scans_, max_bytes, scanned_);
  const std::vector<Vec3> gone = ClearSeenThrough(scan, rays, view, scans_, scanned_);
  if (scanned_.Reindex(version_ + 1) || kept_m < kInfinity) ++version_;
  // New trees may have come out larger than expected.
  if (scanned_.bytes() > max_bytes) {
    kept_m = std::min(kept_m, scanned_.Trim(scan.position, max_bytes));
    ++version_;
  }
  removals_.NoteScan(gone, *this, fence_, radius_m_);
  seen_.Add(std::move(view), budget_.ForViews());
  if (kept_m < kInfinity) seen_.KeepWithin({scan.position, kept_m - radius_m_});
  return absl::OkStatus();
}

absl::Status Map::AddPriorPoints(std::span<const Vec3> points) {
  const auto bad = std::ranges::find_if(
      points, [](const Vec3& point) { return !(point.array().abs() <= kMaxCoordinateM).all(); });
  if (bad != points.end()) {
    InputCheck check;
    check.Vector(absl::StrCat("map point ", bad - points.begin()), *bad);
    return check.status();
  }
  if (const std::int64_t max_bytes = budget_.ForPrior(scanned_.bytes());
      !prior_->HasRoomFor(points, max_bytes)) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "%d more points do not fit in the prior map, which takes %d bytes and may take %d of the "
        "limit of %d for the whole map",
        points.size(), prior_->bytes(), max_bytes, budget_.total_bytes));
  }
  prior_.Edit().Add(points);
  prior_is_stale_ = true;
  return absl::OkStatus();
}

void Map::Reindex() {
  if (std::exchange(prior_is_stale_, false) && prior_.Edit().Reindex(version_ + 1)) ++version_;
  if (!keep_outs_->is_indexed()) keep_outs_.Edit().Reindex();
}

absl::Status Map::SetKeepOut(const std::string& name, const Box& box) {
  const bool replaces = keep_outs().contains(name);
  if (absl::Status status = keep_outs_.Edit().Set(name, box); !status.ok()) return status;
  ++version_;
  removals_.ordered += replaces;
  return absl::OkStatus();
}

absl::Status Map::RemoveKeepOut(const std::string& name) {
  if (absl::Status status = keep_outs_.Edit().Remove(name); !status.ok()) return status;
  NoteRemoval();
  return absl::OkStatus();
}

void Map::ClearScans() {
  scanned_.Clear();
  seen_.Clear();
  NoteRemoval();
}

void Map::ClearPrior() {
  prior_.Edit().Clear();
  NoteRemoval();
}

void Map::NoteRemoval() {
  ++version_;
  ++removals_.ordered;
}

Nearest Map::FindNearest(const Vec3& point, double max_m,
                         const std::optional<Vec3>& leaving) const {
  Nearest nearest = {.distance_m = max_m};
  keep_outs_->FindNearest(point, nearest, leaving);
  prior_->FindNearest(point, nearest);
  scanned_.FindNearest(point, nearest);
  return nearest;
}

MapChanges Map::ChangesSince(std::uint64_t version, const MapSlice& slice) const {
  MapChanges changes = {.version = version_};
  std::size_t voxels = 0;
  for (const VoxelLayer* layer : {&*prior_, &scanned_}) {
    const bool prior = layer != &scanned_;
    for (const auto& block : layer->blocks()) {
      const std::uint64_t id = 2 * block->id() + 1 + prior;
      changes.live_ids.push_back(id);
      if (block->version() <= version || slice.skipped_ids.contains(id)) continue;
      changes.has_more = voxels >= slice.max_voxels;
      if (changes.has_more) continue;
      voxels += block->voxels().size();
      MapTile& tile = changes.changed.emplace_back(MapTile{id, prior, block->origin()});
      for (const Voxel& voxel : block->voxels()) {
        if (voxel.state == Voxel::State::kSolid) tile.points.push_back(voxel.sample);
      }
    }
  }
  return changes;
}

}  // namespace spanwise
