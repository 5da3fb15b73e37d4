#include "core/sensing/dust_filter.h"

#include <bit>

#include "core/voxels/grid_index.h"

namespace spanwise {
namespace {

// Lone returns are remembered for this long, and no more than so many.
constexpr TimeNs kMemoryNs = 1'500'000'000;
constexpr std::size_t kMostRemembered = 12'000;
// The search for neighbours reaches this many rays aside, but no less and no more than this.
constexpr double kNearRays = 3;
constexpr double kLeastNearM = 0.015;
constexpr double kMostNearM = 0.06;
// In thinner dust it is widened, until it expects this much of it or is this wide.
constexpr double kExpectedDust = 0.015;
constexpr double kWidestM = 0.5;
// Dust is to pass no more often than this in each scan and shell.
constexpr double kFalseRate = 0.002;
// The air is clean if a shell has had no more strays than this in a scan, and has no more now.
constexpr double kCleanMean = 0.05;
constexpr int kCleanNow = 2;
constexpr double kMeanScans = 8;

// The least count that a Poisson variable reaches with no more than the given chance. At least 1.
int LeastUnlikely(double mean, double chance) {
  constexpr int kMost = 200;
  double term = std::exp(-mean);
  double tail = 1 - term;
  int count = 1;
  for (; tail > chance && count < kMost; ++count) {
    term *= mean / count;
    tail -= term;
  }
  return count;
}

// Points by cell, in a table whose buckets may be shared.
class NeighbourIndex {
 public:
  explicit NeighbourIndex(std::vector<Vec3f> points)
      : points_(std::move(points)),
        first_(std::bit_ceil(2 * points_.size() + 1), -1),
        next_(points_.size()) {
    for (int i = 0; i < std::ssize(points_); ++i)
      next_[i] = std::exchange(first_[Bucket(CellOf(points_[i]))], i);
  }

  // Replaces `found` with the other points that lie within reach of one.
  void Find(int index, double reach_m, std::vector<int>& found) const {
    found.clear();
    const Vec3f& point = points_[index];
    const Vec3f reach = Vec3f::Constant(static_cast<float>(reach_m));
    ForEachIndex(CellOf(point - reach), CellOf(point + reach), [&](const GridIndex& cell) {
      for (int i = first_[Bucket(cell)]; i >= 0; i = next_[i]) {
        if ((points_[i] - point).squaredNorm() <= reach_m * reach_m && i != index &&
            CellOf(points_[i]) == cell)
          found.push_back(i);
      }
    });
  }

 private:
  static GridIndex CellOf(const Vec3f& point) {
    constexpr float kCellsPerM = 4;
    return GridIndex::Floor(Vec3f(kCellsPerM * point));
  }
  std::size_t Bucket(const GridIndex& cell) const {
    const auto mixed = static_cast<std::uint32_t>(cell.x) * 0x9E3779B1U +
                       static_cast<std::uint32_t>(cell.y) * 0x85EBCA77U +
                       static_cast<std::uint32_t>(cell.z) * 0xC2B2AE3DU;
    return (mixed >> 12) & (first_.size() - 1);
  }

  std::vector<Vec3f> points_;
  std::vector<int> first_, next_;
};

}  // namespace

std::vector<Vec3> DustFilter::Sift(Sweep& sweep, TimeNs time_ns, double fine_m) {
  const Scan& scan = sweep.scan();
  const std::vector<Sweep::Lone>& lone = sweep.lone();
  while (!scans_ns_.empty() && (scans_ns_.front() < time_ns - kMemoryNs ||
                                recent_.size() + lone.size() > kMostRemembered)) {
    while (!recent_.empty() && recent_.front().time_ns <= scans_ns_.front()) recent_.pop_front();
    scans_ns_.pop_front();
  }
  scans_ns_.push_back(time_ns);
  const int first = static_cast<int>(recent_.size());
  const Eigen::Matrix3d to_world = scan.orientation.normalized().toRotationMatrix();
  for (const Sweep::Lone& one : lone)
    recent_.push_back({scan.position + to_world * scan.points[one.ray].cast<double>(), time_ns});
  std::vector<Vec3f> points;
  points.reserve(recent_.size());
  for (const Return& one : recent_) points.emplace_back((one.point - scan.position).cast<float>());
  const NeighbourIndex index(std::move(points));

  const auto range_of = [&](int i) -> double { return sweep.ranges_m()[lone[i].ray]; };
  const auto shell_of = [&](int i) {
    return std::min<int>(std::bit_width(static_cast<unsigned>(range_of(i))), kShells - 1);
  };
  const auto near_of = [&](int i) {
    return std::clamp(kNearRays * sweep.spacing_rad() * range_of(i), kLeastNearM, kMostNearM);
  };
  // A stray has no neighbour in its own scan.
  std::array<int, kShells> strays = {};
  std::vector<int> neighbours;
  for (int i = 0; i < std::ssize(lone); ++i) {
    if (lone[i].agreeing > 0) continue;
    index.Find(first + i, near_of(i), neighbours);
    strays[shell_of(i)] += std::ranges::none_of(neighbours, [&](int k) { return k >= first; });
  }

  std::vector<Vec3> earlier;
  int held = 0;
  for (int i = 0; i < std::ssize(lone); ++i) {
    const int shell = shell_of(i);
    const double range_m = range_of(i);
    const double dust = std::max<double>(strays_[shell], strays[shell]);
    // Dust comes no nearer than about half a metre, so the first shell is half as thick as the
    // next.
    const double thickness_m = std::ldexp(0.5, shell);
    const double per_m3 = dust * static_cast<double>(scans_ns_.size()) /
                          (sweep.field().solid_angle_sr() * range_m * range_m * thickness_m);
    constexpr double kBall = 4 * std::numbers::pi / 3;
    const double reach_m =
        std::clamp(std::cbrt(kExpectedDust / (kBall * per_m3 + 1e-9)), near_of(i), kWidestM);
    const double chance = kFalseRate / (dust + 1e-9);
    const auto stands_out = [&](double within_m) {
      index.Find(first + i, within_m, neighbours);
      return std::ssize(neighbours) >=
             LeastUnlikely(kBall * within_m * within_m * within_m * per_m3, chance);
    };
    const bool counts_alone = strays_[shell] <= kCleanMean && strays[shell] <= kCleanNow &&
                              range_m * sweep.spacing_rad() > fine_m;
    const double around =
        dust / sweep.ray_count() * sweep.RaysAround() *
        std::min(2 * sweep.AgreeingWithinM(static_cast<float>(range_m)) / thickness_m, 1.0);
    neighbours.clear();
    if (!counts_alone && lone[i].agreeing < LeastUnlikely(around, chance) &&
        !stands_out(near_of(i)) && (reach_m == near_of(i) || !stands_out(reach_m))) {
      held += lone[i].agreeing == 0;
      continue;
    }
    sweep.MarkThin(lone[i].ray);
    recent_[first + i].counts = true;
    for (const int k : neighbours) {
      if (k < first && !std::exchange(recent_[k].counts, true)) earlier.push_back(recent_[k].point);
    }
  }
  for (int shell = 0; shell < kShells; ++shell)
    strays_[shell] += (strays[shell] - strays_[shell]) / kMeanScans;
  held_share_ = held / sweep.ray_count();
  return earlier;
}

void DustFilter::ForgetMoving(const Sweep& sweep, std::span<const Cylinder> places) {
  const std::vector<Sweep::Lone>& lone = sweep.lone();
  const std::size_t first = recent_.size() - lone.size();
  std::size_t kept = first;
  for (std::size_t i = 0; i < lone.size(); ++i) {
    if (sweep.rays()[lone[i].ray] != Ray::kMoving) recent_[kept++] = recent_[first + i];
  }
  recent_.resize(kept);
  if (places.empty()) return;
  std::erase_if(recent_, [&](const Return& one) {
    return std::ranges::any_of(places,
                               [&](const Cylinder& place) { return place.Contains(one.point); });
  });
}

}  // namespace spanwise
