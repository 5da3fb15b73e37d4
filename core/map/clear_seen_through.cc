#include <algorithm>

#include "core/map/scan_map.h"

namespace spanwise {
namespace {

// A voxel goes at this much doubt. One scan adds no more than a third of it.
constexpr int kFullDoubt = 240;
constexpr int kScanDoubt = kFullDoubt / 3;
// That is when this many rays should have hit it, and none has.
constexpr float kMissedHits = 4;
// A surface is taken to fill this share of the face of its voxel's box, or of a fine voxel's. A
// return that was never repeated is taken for a wire of this width right through its brick.
constexpr float kFilledShare = 0.5F;
constexpr float kWireM = 0.003F;
constexpr float kThroughM = 0.005F;
// The share of the range that is allowed for its noise.
constexpr float kRangeNoiseShare = 0.02F;
// A sensor has not come much further from a surface in this time.
constexpr std::uint32_t kJustHitMs = 2000;
// Nor has it while a coarse voxel is within this many times the range at which that is replaced.
constexpr float kNoFurtherReaches = 3;
// A wire is not doubted on that account until its brick has returned nothing for so many scans.
constexpr std::uint32_t kSilentScans = 10;
// A camera's silence says nothing within this many times its least range.
constexpr float kUnsureRanges = 1.3F;

// A layer is cleared out to this many times its reach, and replaced within this share of the reach
// of the finer one.
constexpr double kClearedReaches = 2;
constexpr double kReplacedReachShare = 0.8;
// Beyond half of that it takes no more returns, and is looked at only in every so many scans.
constexpr std::uint32_t kFarScans = 3;
// One voxel of a brick stands for it, but in every so many scans all are looked at. It is a prime,
// so that no turns of blocks or sensors fall in step with it.
constexpr std::uint32_t kThoroughScans = 13;

class ClearingSieve {
 public:
  ClearingSieve(const Sweep& sweep, const View& view, const ScanTurn& turn, double fine_m)
      : sweep_(sweep),
        view_(view),
        turn_(turn),
        fine_m_(static_cast<float>(fine_m)),
        nearest_m_(kUnsureRanges * static_cast<float>(sweep.scan().sensor.min_range_m)),
        rays_per_sr_(static_cast<float>(sweep.ray_count() / sweep.field().solid_angle_sr())),
        is_thinned_(sweep.scan().sensor.point_spacing_m > 0) {}

  void SetLayer(double cleared_m, double replaced_m) {
    far_reach_m_ = std::min(static_cast<float>(cleared_m), view_.range_m());
    near_reach_m_ = std::min(static_cast<float>(cleared_m / kClearedReaches), view_.range_m());
    replaced_m_ = std::min(static_cast<float>(replaced_m), view_.range_m());
  }

  void Enter(const Vec3& origin) {
    // The blocks take turns, so that each scan costs the same.
    const auto place =
        static_cast<std::uint32_t>(std::llround(origin.sum() / fine_m_) >> ScanBlock::kBits);
    reach_m_ = (turn_.own_number + place) % kFarScans == 0 ? far_reach_m_ : near_reach_m_;
    origin_ = origin;
    sensor_ = (view_.position() - origin).cast<float>();
  }

  bool Wants(const Voxel& box) const {
    return box.SquaredDistanceTo(sensor_) < reach_m_ * reach_m_ &&
           view_.field().Depth(ToSensor(box.centre())) > -(box.high - box.low).norm() / 2;
  }

  void Sift(Brick& brick, const Voxel& box) {
    const bool is_due = brick.is_doubted || (turn_.number + ++bricks_) % kThoroughScans == 0 ||
                        box.SquaredDistanceTo(sensor_) < replaced_m_ * replaced_m_;
    if (!is_due) {
      if (brick.last_scan == turn_.number || !SeesPast(ToSensor(brick.witness))) return;
    }
    brick.is_doubted = false;
    for (int index = brick.size() - 1; index >= 0; --index) {
      Evidence& evidence = brick[index];
      if (static_cast<std::int32_t>(evidence.hit_ms - turn_.time_ms) > 0) continue;
      const Vec3f point = ToSensor(evidence.sample);
      if (evidence.sensor != turn_.sensor && IsCameraSilent(point)) continue;
      if (!IsReplaced(brick, index, point)) {
        if (!SeesPast(point)) continue;
        brick.is_doubted = true;
        const int doubt = evidence.doubt + DoubtOf(brick, index, point);
        evidence.doubt = static_cast<std::uint8_t>(std::min(doubt, kFullDoubt));
        if (doubt < kFullDoubt) continue;
      }
      removed_.emplace_back(origin_ + evidence.sample.cast<double>());
      brick.Remove(index);
    }
    if (brick.size() > 0)
      brick.witness = brick[static_cast<int>(turn_.number % brick.size())].sample;
  }

  std::vector<Vec3> TakeRemoved() { return std::move(removed_); }

 private:
  Vec3f ToSensor(const Vec3f& point) const { return view_.Turned(point - sensor_); }

  bool SeesPast(const Vec3f& point) const {
    const float range_m = point.norm();
    return range_m > nearest_m_ && view_.field().Contains(point) &&
           view_.image().FreeRange(point) > (1 + kRangeNoiseShare) * range_m + fine_m_;
  }

  // As it is about a blank wall.
  bool IsCameraSilent(const Vec3f& point) const {
    constexpr float kFullRangeShare = 0.999F;
    return view_.field().is_pyramid() &&
           view_.image().FreeRange(point) > kFullRangeShare * view_.range_m();
  }

  // Whether the voxel lies in plain view, and near enough for its returns to go into a finer layer.
  bool IsReplaced(const Brick& brick, int index, const Vec3f& point) const {
    if (point.squaredNorm() >= replaced_m_ * replaced_m_) return false;
    const Voxel box = brick.box(index);
    const float size_m = (box.high - box.low).norm();
    return view_.field().Depth(ToSensor(box.centre())) > size_m / 2 &&
           view_.image().FreeRange(point) > point.norm() - size_m - 2 * fine_m_;
  }

  // What has returned several rays side by side cannot slip between them from no further away.
  bool HasLeft(const Evidence& evidence, const Vec3f& point) const {
    if (!turn_.things_move || evidence.is_thin) return false;
    const float range_m = point.norm();
    // A coarse voxel was hit from beyond where it would be replaced.
    const bool is_no_further =
        turn_.time_ms - evidence.hit_ms < kJustHitMs || range_m < kNoFurtherReaches * replaced_m_;
    return is_no_further &&
           view_.image().IsFreeAround(point, view_.image().grid().pixel_rad() * range_m / 2);
  }

  // Someone far off returns single rays, and may do so from one place twice.
  bool MayHaveBeenMover(const Brick& brick, int index) const {
    return turn_.things_move && brick[index].is_from_afar &&
           turn_.number - brick.last_scan > kSilentScans;
  }

  int DoubtOf(const Brick& brick, int index, const Vec3f& point) const {
    // A thinned cloud has no rays, but has a point near every surface that is there.
    if (is_thinned_ || HasLeft(brick[index], point)) return kScanDoubt;
    float area_m2 = 0;
    if (!brick[index].is_thin) {
      const Voxel box = brick.box(index);
      const Vec3f size = box.high - box.low;
      const float face_m2 =
          std::max({size.x() * size.y(), size.y() * size.z(), size.z() * size.x()});
      area_m2 = kFilledShare * std::max(face_m2, fine_m_ * fine_m_);
    } else if (sweep_.spacing_rad() * point.norm() <= 2 * kThroughM ||
               sweep_.Pierces(point, kThroughM)) {
      return kScanDoubt;
    } else if (!brick.hit_again || MayHaveBeenMover(brick, index)) {
      area_m2 = kWireM * fine_m_ * (1 << Brick::kBits);
    }
    const float hits = area_m2 * rays_per_sr_ / point.squaredNorm();
    return static_cast<int>(
        std::min<float>(std::round(hits * kFullDoubt / kMissedHits), kScanDoubt));
  }

  const Sweep& sweep_;
  const View& view_;
  const ScanTurn& turn_;
  float fine_m_, nearest_m_, rays_per_sr_;
  bool is_thinned_;
  float near_reach_m_ = 0;
  float far_reach_m_ = 0;
  float reach_m_ = 0;  // For the present block.
  float replaced_m_ = 0;
  Vec3 origin_ = Vec3::Zero();
  Vec3f sensor_ = Vec3f::Zero();
  std::uint32_t bricks_ = 0;
  std::vector<Vec3> removed_;
};

}  // namespace

std::vector<Vec3> ScanMap::ClearSeenThrough(const Sweep& sweep, const View& view,
                                            const ScanTurn& turn) {
  const SensorModel& sensor = sweep.scan().sensor;
  ClearingSieve sieve(sweep, view, turn, voxel_m_);
  for (int layer = 0; layer < kLayers; ++layer) {
    sieve.SetLayer(kClearedReaches * ReachOf(layer, sensor),
                   layer == 0 ? 0
                              : kReplacedReachShare *
                                    std::min({ReachOf(layer - 1, sensor), sensor.max_range_m,
                                              // Further off, a voxel might get no ray at all.
                                              voxel_m(layer) / sweep.spacing_rad()}));
    Sift(layer, sieve, turn.version);
  }
  return sieve.TakeRemoved();
}

}  // namespace spanwise
