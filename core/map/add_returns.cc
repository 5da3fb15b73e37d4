#include <algorithm>

#include "core/map/scan_map.h"

namespace spanwise {

// Writes returns into one layer. Points are relative to the origin of the sensor's block, and four
// lanes wide, so that each step is one vector instruction.
class ScanMap::Writer {
 public:
  Writer(ScanMap& map, int layer, const Vec3& sensor, const ScanTurn& turn, Added& added)
      : map_(map),
        grid_(map.layers_[layer]),
        layer_(layer),
        home_(grid_.IndexOf(sensor)),
        shift_(Eigen::Array4f::Zero()),
        cells_per_m_(static_cast<float>(1 / map.voxel_m(layer))),
        turn_(turn),
        added_(added) {
    shift_.head<3>() = (sensor - home_.AsVector() * grid_.block_m()).cast<float>();
  }

  // Neighbouring rays mostly end in one voxel, which is then looked up once.
  void Add(const Eigen::Array4f& from_sensor, bool is_thin) {
    const Eigen::Array4f point = from_sensor + shift_;
    const Eigen::Array4i cell = (point * cells_per_m_ + static_cast<float>(kBias)).cast<int>();
    if (has_run_ && (cell == cell_).all()) {
      low_ = low_.min(point);
      high_ = high_.max(point);
      is_thin_ &= is_thin;
      return;
    }
    Flush();
    has_run_ = true;
    cell_ = cell;
    sample_ = low_ = high_ = point;
    is_thin_ = is_thin;
  }

  // Must come before the layer is changed in any other way, and at the end.
  void Finish() {
    Flush();
    while (written_ < queued_) Write();
    blocks_ = {};
  }

 private:
  // The bias keeps the coordinates positive, where truncating is flooring.
  static constexpr int kBias = 1 << 16;
  // From further than this, the edge of a person may look like a wire.
  static constexpr float kAfarM = 5;
  // A hit waits behind this many others, while the memory fetches its voxel.
  static constexpr unsigned kQueued = 16;

  struct Pending {
    ScanBlock* block = nullptr;
    GridIndex cell;
    Hit hit;
  };

  void Flush() {
    if (!std::exchange(has_run_, false)) return;
    const GridIndex cell = {cell_.x() - kBias, cell_.y() - kBias, cell_.z() - kBias};
    const GridIndex index = cell >> ScanBlock::kBits;
    ScanBlock& block = Select(index);
    const Vec3f offset = (index.AsVector() * grid_.block_m()).cast<float>();
    const auto local = [&](const Eigen::Array4f& point) -> Vec3f {
      return point.head<3>().matrix() - offset;
    };
    queue_[queued_++ % kQueued] = {
        &block,
        cell,
        {{local(low_), local(high_)},
         local(sample_),
         turn_.number,
         turn_.time_ms,
         is_thin_,
         turn_.sensor,
         is_thin_ && (sample_ - shift_).matrix().squaredNorm() > kAfarM * kAfarM}};
    block.PrefetchBrick(cell);
    if (queued_ - written_ > kQueued / 2) {
      const Pending& earlier = queue_[(queued_ - kQueued / 2 - 1) % kQueued];
      earlier.block->PrefetchVoxel(earlier.cell);
    }
    if (queued_ - written_ == kQueued) Write();
  }

  void Write() {
    const Pending& next = queue_[written_++ % kQueued];
    const Hit& hit = next.hit;
    ScanBlock& block = *next.block;
    if (block.empty()) map_.bytes_ += block.bytes() + BlockGrid<ScanBlock>::kIndexBytesPerBlock;
    const std::int64_t before = block.bytes();
    const ScanBlock::Change change = block.Add(next.cell, hit, turn_.version);
    if (change == ScanBlock::Change::kNone) return;
    added_.changed = true;
    map_.bytes_ += block.bytes() - before;
    // A brick of the finest layer is as large as a voxel of the next.
    const bool is_new = layer_ == 0 ? change == ScanBlock::Change::kNewBrick
                                    : layer_ == 1 && change >= ScanBlock::Change::kNewVoxel;
    if (is_new && !hit.is_thin)
      added_.new_surfaces.emplace_back(block.origin() + hit.sample.cast<double>());
  }

  // A lidar's rays may come in any order, so all the blocks round the sensor are kept at hand.
  ScanBlock& Select(const GridIndex& index) {
    auto& [known, block] = blocks_[index.KeyWithin(2)];
    if (block != nullptr && known == index) return *block;
    known = index;
    block = &grid_.At(home_ + index);
    return *block;
  }

  ScanMap& map_;
  BlockGrid<ScanBlock>& grid_;
  int layer_;
  GridIndex home_;
  Eigen::Array4f shift_;
  float cells_per_m_;
  const ScanTurn& turn_;
  Added& added_;
  std::array<std::pair<GridIndex, ScanBlock*>, 64> blocks_ = {};
  std::array<Pending, kQueued> queue_;
  unsigned queued_ = 0;
  unsigned written_ = 0;

  bool has_run_ = false;
  bool is_thin_ = false;
  Eigen::Array4i cell_ = Eigen::Array4i::Zero();
  Eigen::Array4f low_ = shift_, high_ = shift_, sample_ = shift_;
};

ScanMap::Added ScanMap::Add(const Sweep& sweep, std::span<const Vec3> thin, const ScanTurn& turn,
                            std::int64_t max_bytes) {
  const Scan& scan = sweep.scan();
  Added added;
  std::array<Writer, kLayers> writers = {Writer(*this, 0, scan.position, turn, added),
                                         Writer(*this, 1, scan.position, turn, added),
                                         Writer(*this, 2, scan.position, turn, added)};
  auto kept_m = std::numeric_limits<float>::infinity();
  // Seen space ends a radius short of what is dropped.
  constexpr double kSparedRanges = 1.1;
  const auto make_room = [&] {
    for (Writer& writer : writers) writer.Finish();
    const Ball in_range = {scan.position, kSparedRanges * scan.sensor.max_range_m};
    added.kept_m = std::min(added.kept_m, DropFarBlocks(in_range, max_bytes));
    added.kept_m = std::min(added.kept_m, Trim(scan.position, max_bytes, turn.version));
    kept_m = static_cast<float>(added.kept_m);
  };
  for (const Vec3& point : thin) {
    const Vec3f offset = (point - scan.position).cast<float>();
    writers[0].Add({offset.x(), offset.y(), offset.z(), 0}, true);
  }

  Eigen::Matrix4f turned = Eigen::Matrix4f::Zero();
  turned.topLeftCorner<3, 3>() = scan.orientation.normalized().toRotationMatrix().cast<float>();
  const auto fine_m = static_cast<float>(ReachOf(0, scan.sensor));
  const auto medium_m = static_cast<float>(ReachOf(1, scan.sensor));
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    const Ray ray = sweep.rays()[i];
    const float range_m = sweep.ranges_m()[i];
    if ((ray != Ray::kSurface && ray != Ray::kThin) || range_m >= kept_m) continue;
    const Vec3f& point = scan.points[i];
    // No later scan could be relied on to replace a thin thing.
    const int layer = ray == Ray::kThin ? 0 : (range_m > fine_m) + (range_m > medium_m);
    writers[layer].Add(
        turned.col(0) * point.x() + turned.col(1) * point.y() + turned.col(2) * point.z(),
        ray == Ray::kThin);
    if (bytes_ > max_bytes) make_room();
  }
  make_room();
  added.changed |= added.kept_m < kInfinity;
  return added;
}

}  // namespace spanwise
