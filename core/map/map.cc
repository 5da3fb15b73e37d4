#include "core/map/map.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/settings/checks.h"

namespace spanwise {
namespace {

constexpr double kForgottenRadii = 0.1;

double ScanVoxel(const Settings& settings) {
  return settings.map_resolution_m.value_or(std::clamp(settings.radius_m / 6, 0.02, 0.25));
}

// Noise grows each voxel's box, so those near the sensor stay small even for a large vehicle.
double NearVoxel(const Settings& settings) {
  return settings.map_resolution_m.value_or(std::min(ScanVoxel(settings), 0.06));
}

std::uint32_t MillisecondsOf(TimeNs time_ns) {
  return static_cast<std::uint32_t>(time_ns / 1'000'000);
}

// The known obstacles that the sensor is too near to see, in its frame.
std::vector<Vec3f> FindTooNear(const Scan& scan, const ScanMap& map) {
  // A camera's least range is a depth, which is less than the range off its axis.
  const bool is_camera = Field(scan.sensor).is_pyramid();
  const double least_m = scan.sensor.min_range_m + map.voxel_m() / 2;
  Nearest nearest = {.distance_m = is_camera ? 1.5 * least_m : least_m};
  const Ball ball = {scan.position, nearest.distance_m};
  map.FindNearest(scan.position, nearest);
  std::vector<Vec3f> points;
  if (!nearest.found || !scan.sensor.silence_is_free || scan.sensor.min_range_m == 0) return points;
  for (const Vec3& point : map.PointsWithin(ball)) {
    const Vec3 local = scan.orientation.normalized().conjugate() * (point - scan.position);
    if (!is_camera || local.x() < least_m) points.emplace_back(local.cast<float>());
  }
  return points;
}

// A sensor that is not on the body, as the states have it, is taken to be at the body's centre.
ScanCarrier CarrierOf(const Scan& scan, ScanCarrier carrier, double radius_m) {
  constexpr double kFurthestRadii = 2.5;
  if ((scan.position - carrier.position).norm() > kFurthestRadii * radius_m)
    carrier.position = scan.position;
  carrier.orientation.normalize();
  return carrier;
}

}  // namespace

// The prior map is indexed once, so it can afford fine voxels and large trees.
Map::Map(const Settings& settings)
    : radius_m_(settings.radius_m),
      budget_{.scan_bytes = settings.max_scan_map_bytes},
      fence_(settings.fence),
      scan_timeout_s_(settings.scan_timeout_s),
      prior_(PriorLayer(std::max(ScanVoxel(settings) / 2, 0.01), 25)),
      scanned_(NearVoxel(settings)),
      seen_(0.7 * settings.radius_m),
      movers_(settings) {}

Map::Map(const Map& other, SeenSpace seen)
    : radius_m_(other.radius_m_),
      budget_(other.budget_),
      fence_(other.fence_),
      scan_timeout_s_(other.scan_timeout_s_),
      prior_(other.prior_),
      scanned_(other.scanned_),
      seen_(std::move(seen)),
      keep_outs_(other.keep_outs_),
      prior_is_stale_(other.prior_is_stale_),
      scans_(other.scans_),
      version_(other.version_),
      removals_(other.removals_) {}

Map Map::Snapshot() const { return {*this, SeenSpace(seen_.view_spacing_m())}; }

void Map::SetTime(TimeNs now_ns) {
  clock_.Advance(now_ns);
  movers_.SetTime(clock_, seen_);
  rig_.Review(clock_.now_ns(), scan_timeout_s_);
}

void Map::RestartClock(TimeNs now_ns) {
  clock_.Restart(now_ns);
  movers_.SetTime(clock_, seen_);
}

absl::Status Map::AddScan(const Scan& scan) {
  return AddScan(scan, {scan.stamp_ns, {scan.position, scan.orientation.normalized()}});
}

absl::Status Map::AddScan(const Scan& scan, const ScanContext& context) {
  if (absl::Status valid = Validate(scan); !valid.ok()) return valid;
  clock_.Advance(context.now_ns);
  movers_.SetTime(clock_, seen_);
  const TimeNs time_ns = clock_.TimeOf(scan.stamp_ns);
  const ScanCarrier carrier = CarrierOf(scan, context.carrier, radius_m_);
  const Eigen::Quaterniond to_body = carrier.orientation.conjugate();
  const Mounting mounting = {to_body * (scan.position - carrier.position),
                             to_body * scan.orientation.normalized()};
  SensorTrack& sensor = rig_.Identify(scan, mounting, carrier.tilt_is_known);
  const bool is_newest = sensor.Note(scan, mounting, time_ns, clock_.now_ns());

  Sweep sweep(scan, {-(mounting.orientation.conjugate() * mounting.position), radius_m_});
  std::vector<Vec3> thin =
      sensor.dust().Sift(sweep, std::max(time_ns, sensor.last_ns()), scanned_.voxel_m());
  const ScanTurn turn = {++scans_,       MillisecondsOf(time_ns),
                         version_ + 1,   static_cast<std::uint8_t>(sensor.id()),
                         sensor.scans(), movers_.is_on()};
  std::optional<View> view;
  const auto make_view = [&] {
    sweep.NoteTooNear(FindTooNear(scan, scanned_), 1.5 * scanned_.voxel_m());
    const Vec3 nose = carrier.orientation * Vec3::UnitX();
    view.emplace(sweep, sensor.JudgeSilence(sweep),
                 ViewSource{sensor.id(), time_ns, carrier.position, std::atan2(nose.y(), nose.x()),
                            carrier.smear});
    sensor.NoteShown(!view->image().shows_nothing());
  };
  std::vector<Vec3> gone;
  if (movers_.is_on()) {
    std::vector<Cylinder> trails;
    if (is_newest) {
      make_view();
      trails = movers_.Track(sweep, *view, scanned_, seen_);
      gone = scanned_.Erase(trails, turn.version);
    }
    movers_.Withhold(sweep, time_ns, thin);
    sensor.dust().ForgetMoving(sweep, trails);
  }
  ScanMap::Added added = scanned_.Add(sweep, thin, turn, budget_.ForScans(prior_->bytes()));
  version_ += added.changed;
  if (movers_.is_on()) movers_.KeepWalls(added.new_surfaces, scan.position, time_ns);
  seen_.NoteNewSurfaces(added.new_surfaces, scan.position, time_ns);
  if (is_newest) {
    if (!view) make_view();
    std::ranges::copy(scanned_.ClearSeenThrough(sweep, *view, turn), std::back_inserter(gone));
    if (!gone.empty()) version_ = turn.version;
    removals_.NoteScan(gone, *this, fence_, radius_m_);
    seen_.Add(std::move(*view), budget_.ForViews());
  }
  cut_reach_m_.reset();
  if (const double reach_m = std::max(added.kept_m - radius_m_, 0.0); reach_m < kInfinity) {
    seen_.KeepWithin({scan.position, reach_m});
    if (reach_m < scan.sensor.max_range_m) cut_reach_m_ = reach_m;
  }
  // Where the body's tilt is not known, the mounting is the sensor's mean pose, and holds the lean.
  rig_.NoteAttitude(scan.orientation.normalized() * sensor.mounting().orientation.conjugate(),
                    context.acceleration);
  rig_.Review(clock_.now_ns(), scan_timeout_s_);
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

absl::Status Map::SetMovers(std::span<const Mover> movers) {
  return movers_.SetOutside(movers, seen_);
}

void Map::ClearScans() {
  scanned_.Clear();
  seen_.Clear();
  movers_.ClearScans();
  rig_.ForgetReturns();
  cut_reach_m_.reset();
  NoteRemoval();
}

bool Map::ForgetOldScans(const Ball& kept, double age_s) {
  const TimeNs since_ns = clock_.now_ns() - ToNanos(age_s);
  if (!scanned_.ForgetSurfaces(kept, MillisecondsOf(since_ns), movers_.version() > 0, version_ + 1))
    return false;
  seen_.KeepWithin({kept.centre, kept.radius_m - radius_m_}, since_ns);
  NoteRemoval();
  return true;
}

bool Map::ForgetOldScansIn(const Ball& place, const Vec3& vehicle, double age_s) {
  // A cylinder of this size hides each point, and must not reach the body.
  const double hidden_m = kForgottenRadii * radius_m_;
  const auto goes_at = [&](const Vec3& point) {
    return (point - vehicle).norm() > radius_m_ + 2 * hidden_m && !seen_.Trusts({point, 0});
  };
  const std::vector<Vec3> gone =
      scanned_.ForgetMovable(goes_at, {place.centre, place.radius_m, place.radius_m},
                             MillisecondsOf(clock_.now_ns() - ToNanos(age_s)), version_ + 1);
  std::vector<Cylinder> hidden;
  for (const Vec3& point : gone) {
    if (std::ranges::any_of(hidden, [&](const Cylinder& one) { return one.Contains(point); }))
      continue;
    seen_.Hide(hidden.emplace_back(Cylinder{point, hidden_m, hidden_m}), clock_.now_ns());
  }
  if (!gone.empty()) NoteRemoval();
  return !gone.empty();
}

void Map::ClearPrior() {
  prior_.Edit().Clear();
  NoteRemoval();
}

void Map::NoteRemoval() {
  ++version_;
  ++removals_.ordered;
}

[[gnu::flatten]] Nearest Map::FindNearest(const Vec3& point, double max_m,
                                          const std::optional<Vec3>& leaving) const {
  Nearest nearest = {.distance_m = max_m};
  keep_outs_->FindNearest(point, nearest, leaving);
  prior_->grid().FindNearest(point, nearest);
  scanned_.FindNearest(point, nearest);
  return nearest;
}

MapChanges Map::ChangesSince(std::uint64_t version, const MapSlice& slice) const {
  MapChanges changes = {.version = version_};
  std::size_t voxels = 0;
  // The kind is the prior map's, or a scanned layer's. Returns the tile, if it is to be filled.
  const auto begin_tile = [&](const auto& block, int kind) -> MapTile* {
    const std::uint64_t id = (1 + ScanMap::kLayers) * block.id() + 1 + kind;
    changes.live_ids.push_back(id);
    if (block.version() <= version || slice.skipped_ids.contains(id)) return nullptr;
    changes.has_more = voxels >= slice.max_voxels;
    if (changes.has_more) return nullptr;
    return &changes.changed.emplace_back(MapTile{id, kind == 0, block.origin()});
  };
  for (const auto& block : prior_->grid().blocks()) {
    MapTile* tile = begin_tile(*block, 0);
    if (tile == nullptr) continue;
    for (const Voxel& voxel : block->voxels()) tile->points.push_back(voxel.centre());
    voxels += tile->points.size();
  }
  for (int layer = 0; layer < ScanMap::kLayers; ++layer) {
    for (const auto& block : scanned_.layers()[layer].blocks()) {
      MapTile* tile = begin_tile(*block, 1 + layer);
      if (tile == nullptr) continue;
      block->ForEachBrick([&](const Brick& brick, const Voxel& /*box*/) {
        for (int i = 0; i < brick.size(); ++i) tile->points.push_back(brick[i].sample);
      });
      voxels += tile->points.size();
    }
  }
  return changes;
}

}  // namespace spanwise
