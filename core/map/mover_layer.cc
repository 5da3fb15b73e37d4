#include "core/map/mover_layer.h"

#include "core/tracking/cylinder_index.h"
#include "core/tracking/tracker.h"

namespace spanwise {
namespace {

// A return that is this near to something small is a stray one of that.
constexpr double kStrayM = 0.35;
// One that is this near to a voxel is of the same surface.
constexpr double kMappedM = 0.03;

// A track from outside that is larger than this, with its doubt, may well hold things that stand
// still. So the returns in it are mapped like any others.
constexpr double kLargestWithheldRadiusM = 1;
constexpr double kLargestWithheldHeightM = 3;

bool Withholds(const Mover& outside) {
  return outside.radius_m + outside.position_doubt_m <= kLargestWithheldRadiusM &&
         outside.height_m + 2 * outside.position_doubt_m <= kLargestWithheldHeightM;
}

Cylinder BodyOf(const Mover& mover, TimeNs stamp_ns) {
  return Cylinder{mover.At(stamp_ns), mover.radius_m, mover.height_m / 2}.Grown(
      mover.position_doubt_m);
}

}  // namespace

MoverLayer::MoverLayer(const Settings& settings)
    : is_on_(settings.mover_speed_m_s.has_value()), tracker_(tracking::Tracker(settings)) {}
MoverLayer::MoverLayer(const MoverLayer&) = default;
MoverLayer::MoverLayer(MoverLayer&&) noexcept = default;
MoverLayer& MoverLayer::operator=(const MoverLayer&) = default;
MoverLayer& MoverLayer::operator=(MoverLayer&&) noexcept = default;
MoverLayer::~MoverLayer() = default;

void MoverLayer::SetVehicle(const Settings& settings, SeenSpace& seen) {
  const bool was_on = std::exchange(is_on_, settings.mover_speed_m_s.has_value());
  tracker_.Edit().SetVehicle(settings);
  if (is_on_ || !was_on) return;
  for (const Cylinder& body : BodiesAt(clock_.now_ns(), 0)) seen.Hide(body, clock_.now_ns());

  outside_ = {};
  ClearScans();
}

void MoverLayer::SetTime(const MapClock& clock, SeenSpace& seen) {
  const TimeNs jump_ns = clock_.is_set() ? clock.StampOf(0) - clock_.StampOf(0) : 0;
  clock_ = clock;
  if (!is_on_) return;
  outside_.ShiftStamps(jump_ns);
  const std::vector<Mover> expired = outside_.Expire(clock.StampOf(clock.now_ns()));
  for (const Mover& mover : expired) HideOutside(mover, seen);
  const bool has_lost = tracker_.Edit().Expire(clock.now_ns());
  HideWhereabouts(seen);
  if (has_lost || !expired.empty() || jump_ns != 0) Publish();
}

absl::Status MoverLayer::SetOutside(std::span<const Mover> movers, SeenSpace& seen) {
  if (!is_on_) {
    return absl::FailedPreconditionError(
        "movers are refused while the setting mover_speed_m_s is unset, which says that the world "
        "stands still");
  }
  std::vector<Mover> named;
  for (const Mover& mover : movers) {
    if (const auto old = outside_.by_id().find(mover.id); old != outside_.by_id().end())
      named.push_back(old->second);
  }
  absl::Status status = outside_.Set(
      movers, clock_.is_set() ? std::optional(clock_.StampOf(clock_.now_ns())) : std::nullopt);
  if (!status.ok()) return status;
  for (const Mover& old : named) {
    if (!outside_.by_id().contains(old.id)) HideOutside(old, seen);
  }
  Publish();
  return status;
}

void MoverLayer::ClearScans() {
  tracker_.Edit().Clear();
  small_.clear();
  Publish();
}

std::vector<Cylinder> MoverLayer::Track(const Sweep& sweep, const View& view,
                                        const ScanMap& scanned, SeenSpace& seen) {
  tracking::Tracker::Findings findings =
      tracker_.Edit().AddScan(sweep, view, seen, [&](const Vec3& point) {
        Nearest nearest = {.distance_m = kMappedM};
        scanned.FindNearest(point, nearest);
        return nearest.found;
      });
  small_ = std::move(findings.small);
  HideWhereabouts(seen);
  Publish();
  return std::move(findings.trails);
}

void MoverLayer::Withhold(Sweep& sweep, TimeNs time_ns, std::vector<Vec3>& thin) const {
  if (movers_.empty()) return;
  const Scan& scan = sweep.scan();
  const tracking::CylinderIndex bodies(BodiesAt(time_ns, 0), scan.position);
  const Eigen::Matrix3f turn = scan.orientation.normalized().toRotationMatrix().cast<float>();
  for (int i = 0; i < std::ssize(scan.points); ++i) {
    const Ray ray = sweep.rays()[i];
    if (ray < Ray::kLone || ray > Ray::kSurface) continue;
    const Vec3f& point = scan.points[i];
    if (bodies.Holds(turn.col(0) * point.x() + turn.col(1) * point.y() + turn.col(2) * point.z()))
      sweep.MarkMoving(i);
  }
  std::erase_if(
      thin, [&](const Vec3& point) { return bodies.Holds((point - scan.position).cast<float>()); });
}

void MoverLayer::KeepWalls(std::vector<Vec3>& surfaces, const Vec3& sensor, TimeNs time_ns) const {
  std::vector<Cylinder> places = BodiesAt(time_ns, kStrayM);
  for (const Cylinder& thing : small_) places.push_back(thing.Grown(kStrayM));
  const tracking::CylinderIndex index(std::move(places), sensor);
  std::erase_if(surfaces, [&](const Vec3& point) {
    const Vec3f offset = (point - sensor).cast<float>();
    // Further off, a wall cannot be told from a mover. It is new again when it is seen from nearer.
    return offset.norm() > tracking::Tracker::kReachM - kStrayM || index.Holds(offset);
  });
}

void MoverLayer::HideOutside(const Mover& dropped, SeenSpace& seen) const {
  if (Withholds(dropped))
    seen.Hide(BodyOf(dropped, dropped.stamp_ns), clock_.TimeOf(dropped.stamp_ns));
}

void MoverLayer::HideWhereabouts(SeenSpace& seen) {
  for (const tracking::Whereabouts& one : tracker_.Edit().TakeWhereabouts())
    seen.Hide(one.place, one.time_ns);
}

std::vector<Cylinder> MoverLayer::BodiesAt(TimeNs time_ns, double margin_m) const {
  std::vector<Cylinder> bodies;
  bodies.reserve(movers_.size());
  for (const Mover& mover : movers_) {
    if (Withholds(mover) || !outside_.by_id().contains(mover.id))
      bodies.push_back(BodyOf(mover, clock_.StampOf(time_ns)).Grown(margin_m));
  }
  return bodies;
}

void MoverLayer::Publish() {
  const bool had_any = !movers_.empty() || !lost_.empty();
  movers_ = tracker_->Movers();
  for (Mover& mover : movers_) mover.stamp_ns = clock_.StampOf(mover.stamp_ns);
  for (const auto& [id, mover] : outside_.by_id()) movers_.push_back(mover);
  lost_ = tracker_->lost();
  for (Mover& lost : lost_) lost.stamp_ns = clock_.StampOf(lost.stamp_ns);
  version_ += had_any || !movers_.empty() || !lost_.empty();
}

}  // namespace spanwise
