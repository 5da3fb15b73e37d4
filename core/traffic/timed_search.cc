#include "core/traffic/timed_search.h"

#include <algorithm>
#include <array>
#include <tuple>

namespace spanwise {
namespace {

constexpr int kBranchings = 11;
// A branch lasts this share of a ramp to full speed, within bounds.
constexpr double kBranchRampShare = 0.55;
constexpr double kShortestBranchS = 0.3;
constexpr double kLongestBranchS = 0.7;
// The shares of the limits that a branch uses. The optimisation needs the rest to smooth it.
constexpr double kBranchVelShare = 0.995;
constexpr double kBranchLimitShare = 0.85;

// So many nodes of each instant go on. No two are bound for one cell, which is where they would be
// in this time. The later ones must differ by wider cells, so that slow ways survive too.
constexpr int kFineNodes = 18;
constexpr int kCoarseNodes = 10;
constexpr double kBoundForS = 0.5;
constexpr double kCellShare = 0.4;  // Of the distance by which a branch can shift that place.
constexpr double kCoarseCells = 2.5;
// No more branches than this are costed for one instant.
constexpr int kMostCosted = 160;

// What a second costs: at full acceleration; with no comfort left beside an obstacle; for each
// metre from the former way, up to one and for this long; and for each metre above or below the
// aim.
constexpr double kBranchEffortCost = 0.08;
constexpr double kCrampedCost = 0.6;
constexpr double kStrayingCost = 0.15;
constexpr double kStrayingS = 2;
constexpr double kHeightCost = 0.03;
// Time counts in full until the end is this near.
constexpr double kArrivedS = 0.4;

// The changes of velocity that are tried, along the best velocity, to its left and upwards.
constexpr double kGentlePush = 0.4;
constexpr std::array<std::array<double, 3>, 11> kLevelPushes = {{{0, 0, 0},
                                                                 {-kGentlePush, 0, 0},
                                                                 {0, 1, 0},
                                                                 {0, -1, 0},
                                                                 {0, kGentlePush, 0},
                                                                 {0, -kGentlePush, 0},
                                                                 {1, 1, 0},
                                                                 {1, -1, 0},
                                                                 {-1, 1, 0},
                                                                 {-1, -1, 0},
                                                                 {-1, 0, 0}}};
constexpr std::array<std::array<double, 3>, 2> kUprightPushes = {
    {{0, 0, kGentlePush}, {0, 0, -kGentlePush}}};

// The last control point, with its first and second differences over the spans' duration.
struct Tip {
  Vec3 point, velocity, acceleration;
};

struct TimedNode {
  Tip tip;
  Vec3 bound_for;
  int parent = -1;
  double cost_s = 0;  // Up to here.
  double to_go_s = 0;
  // Known once the node has been chosen to go on.
  double clearance_m = 0;
  Course::Progress progress;
  Course::Aim aim;
};

double BranchS(const Pacing& pacing) {
  return std::clamp(kBranchRampShare * pacing.max_vel_m_s / pacing.max_acc_m_s2, kShortestBranchS,
                    kLongestBranchS);
}

class TimedSearch {
 public:
  explicit TimedSearch(const TimedQuery& query)
      : query_(query),
        dt_s_(query.head.dt_s()),
        spans_(std::max(static_cast<int>(std::lround(BranchS(query.pacing) / dt_s_)), 1)),
        branch_s_(spans_ * dt_s_),
        velocities_(query.pacing.limits.velocity().Scaled(kBranchVelShare)),
        accelerations_(query.pacing.limits.acceleration().Scaled(
            kBranchLimitShare * query.pacing.max_acc_m_s2 / query.pacing.limits.max_acc_m_s2)),
        jerks_(query.pacing.limits.jerk().Scaled(kBranchLimitShare)),
        ramp_spans_(static_cast<int>(std::clamp<double>(
            std::ceil(2 * accelerations_.LevelReach() / jerks_.LevelReach() / dt_s_), 1, spans_))),
        push_m_s_(std::min(accelerations_.LevelReach() * branch_s_, query.pacing.max_vel_m_s)),
        cell_m_(kCellShare * push_m_s_ * (kBoundForS + branch_s_)),
        whole_(Weights(spans_)),
        half_(Weights((spans_ + 1) / 2)) {}

  std::optional<Spline> Run() {
    const std::vector<Vec3>& head = query_.head.points;
    TimedNode root = {.tip = {head[4], (head[4] - head[3]) / dt_s_,
                              (head[4] - 2 * head[3] + head[2]) / (dt_s_ * dt_s_)}};
    const Spot start = query_.space.Measure(root.tip.point);
    root.clearance_m = start.clearance_m;
    root.progress = query_.course.Advance({}, head[2], start.point);
    root.aim = query_.course.AimFrom(root.progress, start);
    nodes_.push_back(root);
    std::size_t first = 0;
    for (int branching = 0; branching < kBranchings; ++branching) {
      // The last control point takes effect two spans after the knot.
      from_s_ = 2 * dt_s_ + branching * branch_s_;
      branches_.clear();
      for (std::size_t id = first; id < nodes_.size(); ++id) Branch(static_cast<int>(id));
      first = nodes_.size();
      Choose();
      if (first == nodes_.size()) return std::nullopt;
    }
    return Trace(static_cast<int>(first));
  }

 private:
  // A branch takes the acceleration from its parent's to its own over `ramp_spans_`. These weigh
  // the two in the velocity and in the point after a number of spans.
  struct Blend {
    double time_s = 0;
    std::array<double, 2> in_velocity = {};
    std::array<double, 2> in_point = {};
  };

  double RampShare(int span) const {
    return std::min(static_cast<double>(span) / ramp_spans_, 1.0);
  }

  Blend Weights(int spans) const {
    Blend blend = {spans * dt_s_};
    for (int span = 1; span <= spans; ++span) {
      blend.in_velocity[0] += (1 - RampShare(span)) * dt_s_;
      blend.in_velocity[1] += RampShare(span) * dt_s_;
      for (int i = 0; i < 2; ++i) blend.in_point[i] += blend.in_velocity[i] * dt_s_;
    }
    return blend;
  }

  static Tip After(const Tip& from, const Vec3& acceleration, const Blend& blend) {
    return {from.point + blend.time_s * from.velocity + blend.in_point[0] * from.acceleration +
                blend.in_point[1] * acceleration,
            from.velocity + blend.in_velocity[0] * from.acceleration +
                blend.in_velocity[1] * acceleration,
            acceleration};
  }

  // The velocity once the acceleration has ramped down. While this keeps the limits, so does the
  // velocity, which is a running mean of it.
  Vec3 Settled(const Tip& tip) const {
    return tip.velocity + (ramp_spans_ - 1) * dt_s_ / 2 * tip.acceleration;
  }

  void Branch(int id) {
    const TimedNode& node = nodes_[id];
    const Vec3 best = query_.course.BestVelocity(node.aim, node.tip.point);
    const Vec3 settled = Settled(node.tip);
    Vec3 along(best.x(), best.y(), 0);
    along = along.norm() > 1e-6 ? along.normalized() : Vec3::UnitX();
    const auto pushed = [&](const std::array<double, 3>& push, double climb_m_s) {
      Vec3 velocity =
          settled + push_m_s_ * (push[0] * along + push[1] * Vec3::UnitZ().cross(along));
      velocity.z() = climb_m_s + push[2] * push_m_s_;
      return query_.sight.Flatten(velocities_.Clamp(velocity), best);
    };
    Steer(id, velocities_.Clamp(best));
    if (const Vec3 change = velocities_.Clamp(best) - settled;
        change.norm() > kGentlePush * push_m_s_)
      Steer(id, settled + kGentlePush * push_m_s_ * change.normalized());
    Steer(id, Vec3::Zero());
    for (const auto& push : kLevelPushes) Steer(id, pushed(push, best.z()));
    if (query_.space.fence.max.z() - query_.space.fence.min.z() > query_.space.least_m) {
      for (const auto& push : kUprightPushes) Steer(id, pushed(push, settled.z()));
    }
  }

  // Adds the branch that steers for a velocity, with the costs that are cheap to know.
  void Steer(int id, const Vec3& velocity) {
    const TimedNode& node = nodes_[id];
    const Vec3 settled = Settled(node.tip);
    Vec3 acceleration = (velocity - settled) / branch_s_;
    acceleration /= std::max(accelerations_.Load(acceleration), 1.0);
    if (!jerks_.is_unbounded()) {
      const Vec3 change = acceleration - node.tip.acceleration;
      acceleration = node.tip.acceleration +
                     change / std::max(jerks_.Load(change) / (ramp_spans_ * dt_s_), 1.0);
      if (velocities_.Load(settled + branch_s_ * acceleration) >
          std::max(velocities_.Load(settled), 1.0) / kBranchVelShare)
        return;
    }
    const Tip tip = After(node.tip, acceleration, whole_);
    if (!query_.space.fence.Contains(tip.point, 1e-9)) return;
    const double to_go_s = query_.course.TimeToGo(node.aim, tip.point, tip.velocity);
    const double effort = acceleration.squaredNorm() * std::pow(branch_s_ / push_m_s_, 2);
    const double rate = std::min(to_go_s / kArrivedS, 1.0) + kBranchEffortCost * effort +
                        query_.course.Wear(tip.velocity) +
                        query_.sight.TiltCost(node.tip.velocity, acceleration) +
                        kHeightCost * std::abs(node.aim.point.z() - tip.point.z());
    branches_.push_back(
        {tip, tip.point + kBoundForS * Settled(tip), id, node.cost_s + rate * branch_s_, to_go_s});
  }

  // Moves the best branches to the nodes, the very best first. A branch is costed in full only when
  // it comes up, and then goes back in the queue.
  void Choose() {
    struct Entry {
      bool operator<(const Entry& other) const {
        return std::tie(other.rank_s, other.branch) < std::tie(rank_s, branch);
      }

      double rank_s;
      int branch;
      bool is_costed;
    };
    std::vector<Entry> queue;
    queue.reserve(branches_.size());
    for (int i = 0; i < std::ssize(branches_); ++i)
      queue.push_back({branches_[i].cost_s + branches_[i].to_go_s, i, false});
    std::make_heap(queue.begin(), queue.end());

    const std::size_t first = nodes_.size();
    int costed = 0;
    while (!queue.empty() && nodes_.size() - first < kFineNodes + kCoarseNodes) {
      std::pop_heap(queue.begin(), queue.end());
      Entry& entry = queue.back();
      TimedNode& branch = branches_[entry.branch];
      const double apart_m = nodes_.size() - first < kFineNodes ? cell_m_ : kCoarseCells * cell_m_;
      const bool is_alike = std::any_of(
          nodes_.begin() + static_cast<std::ptrdiff_t>(first), nodes_.end(), [&](const auto& node) {
            return (node.bound_for - branch.bound_for).squaredNorm() < apart_m * apart_m;
          });
      if (!is_alike && entry.is_costed) {
        Admit(branch);
      } else if (!is_alike && (++costed <= kMostCosted || nodes_.size() == first) && Cost(branch)) {
        entry = {branch.cost_s + branch.to_go_s, entry.branch, true};
        std::push_heap(queue.begin(), queue.end());
        continue;
      }
      queue.pop_back();
    }
  }

  // Adds the costs that are dear to know. Returns false if the branch meets an obstacle.
  bool Cost(TimedNode& branch) const {
    const FreeSpace& space = query_.space;
    const TimedNode& parent = nodes_[branch.parent];
    const Spot from = {parent.tip.point, parent.clearance_m};
    const Spot to = space.Measure(branch.tip.point);
    const double least_m = std::min(space.least_m, from.clearance_m);
    if (to.clearance_m < least_m) return false;
    const Vec3 halfway = After(parent.tip, branch.tip.acceleration, half_).point;
    if (!space.fence.Contains(halfway, 1e-9)) return false;
    const Spot middle = space.Measure(halfway);
    if (middle.clearance_m < least_m || !space.IsClear(from, middle) || !space.IsClear(middle, to))
      return false;
    branch.clearance_m = to.clearance_m;

    const double cramped =
        std::max(space.comfort_m - std::min(to.clearance_m, middle.clearance_m), 0.0) /
        (space.comfort_m - space.least_m);
    double rate = kCrampedCost * cramped * cramped;
    const Stride stride = {from.point,
                           to.point,
                           branch.tip.velocity,
                           from_s_,
                           from_s_ + branch_s_,
                           std::min(to.clearance_m, middle.clearance_m) < space.roomy_m()
                               ? std::min(to.clearance_m, middle.clearance_m)
                               : kInfinity};
    if (const Spline* former = query_.former; former != nullptr && from_s_ < kStrayingS) {
      const double since_s = ToSeconds(query_.head.start_ns - former->start_ns) + stride.to_s;
      rate +=
          kStrayingCost * std::min((former->At(since_s / former->dt_s()) - to.point).norm(), 1.0);
    }
    branch.cost_s += rate * branch_s_ + query_.hazard.Cost(stride) + query_.sight.Cost(stride);
    return true;
  }

  void Admit(TimedNode node) {
    const TimedNode& parent = nodes_[node.parent];
    node.progress = query_.course.Advance(parent.progress, parent.tip.point, node.tip.point);
    node.aim = query_.course.AimFrom(node.progress, {node.tip.point, node.clearance_m});
    nodes_.push_back(node);
  }

  Spline Trace(int id) const {
    if (id == 0) return query_.head;
    const TimedNode& node = nodes_[id];
    Spline spline = Trace(node.parent);
    const Vec3& before = nodes_[node.parent].tip.acceleration;
    for (int span = 1; span <= spans_; ++span) {
      const Vec3 acceleration = before + RampShare(span) * (node.tip.acceleration - before);
      spline.AppendStep(spline.LastStep() + dt_s_ * dt_s_ * acceleration);
    }
    return spline;
  }

  const TimedQuery& query_;
  double dt_s_;
  int spans_;  // In a branch.
  double branch_s_;
  Bound velocities_, accelerations_, jerks_;
  int ramp_spans_;
  double push_m_s_;  // The change of speed that one branch can make.
  double cell_m_;
  Blend whole_, half_;

  double from_s_ = 0;  // When the present branches begin.
  std::vector<TimedNode> nodes_;
  std::vector<TimedNode> branches_;
};

}  // namespace

double TimedHorizonS(const Pacing& pacing) { return kBranchings * BranchS(pacing); }

std::optional<Spline> SearchInTime(const TimedQuery& query) { return TimedSearch(query).Run(); }

}  // namespace spanwise
